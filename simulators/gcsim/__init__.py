"""Simulated chromatographs and meters."""
