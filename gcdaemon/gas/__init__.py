"""Components, compositions, ISO 6976 and compression factors: no I/O."""
