"""A folder into which instruments and people drop reports."""

from gcdaemon.collectors.folder.collector import FolderCollector
from gcdaemon.collectors.folder.settings import FolderSettings

__all__ = ["FolderCollector", "FolderSettings"]
