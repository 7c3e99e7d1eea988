"""The running instruments, which join the model to the wire."""
