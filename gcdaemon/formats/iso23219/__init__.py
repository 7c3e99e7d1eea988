"""ISO 23219:2022, the XML format of natural-gas analyses."""

from gcdaemon.formats.iso23219.writer import write, write_all

__all__ = ["write", "write_all"]
