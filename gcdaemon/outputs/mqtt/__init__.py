"""Publishing the outbox over MQTT."""

from gcdaemon.outputs.mqtt.publisher import Publisher
from gcdaemon.outputs.mqtt.session import PublisherStatus
from gcdaemon.outputs.mqtt.settings import MqttSettings
from gcdaemon.outputs.mqtt.topics import Topics

__all__ = ["MqttSettings", "Publisher", "PublisherStatus", "Topics"]
