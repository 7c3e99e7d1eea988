"""Compression-factor methods behind one interface."""
