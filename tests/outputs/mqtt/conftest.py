import pytest

from gcdaemon.outputs.mqtt import MqttSettings, Publisher
from gcdaemon.store import Store, Writer
from tests.support.journal import running


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr("gcdaemon.outputs.mqtt.publisher.FIRST_PAUSE_SECONDS", 0.05)
    monkeypatch.setattr("gcdaemon.outputs.mqtt.publisher.LONGEST_PAUSE_SECONDS", 0.2)
    monkeypatch.setattr("gcdaemon.outputs.mqtt.session.RETRY_SECONDS", 0.1)


@pytest.fixture
async def writer(tmp_path):
    writer = Writer(Store.open(tmp_path / "data"))
    yield writer
    await writer.close()


@pytest.fixture
def publishing(writer):
    def start(port=None, station="north", **keys):
        address = {"host": "127.0.0.1", "port": port} if port else {}
        return running(Publisher(MqttSettings(**address, **keys), station, writer.outbox("mqtt")))

    return start
