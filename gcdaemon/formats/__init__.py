"""ISO 23219 and vendor reports: bytes in, measurements out, and back."""
