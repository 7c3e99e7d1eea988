"""ISO 21087: validation of a method, and the test report of a sample."""
