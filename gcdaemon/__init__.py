"""Gas chromatographs and meters in; ISO 23219, corrected volumes, MQTT and metrics out."""

__version__ = "0.1.0"
