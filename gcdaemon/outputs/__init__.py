"""Ways out: MQTT, the XML archive, metrics, the status page and reports."""
