"""The read-only web server: the status page, /metrics and /healthz."""

from gcdaemon.outputs.web.server import WebServer
from gcdaemon.outputs.web.settings import HttpSettings

__all__ = ["HttpSettings", "WebServer"]
