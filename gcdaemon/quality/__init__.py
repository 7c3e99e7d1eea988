"""Gas classes, limits, analyser checks and method validation."""
