"""ISO 23219 and vendor reports: bytes in, measurements out, and back."""

from gcdaemon.formats.choice import read

__all__ = ["read"]
