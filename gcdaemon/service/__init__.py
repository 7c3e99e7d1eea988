"""The running station: configuration, pipeline and supervision."""
