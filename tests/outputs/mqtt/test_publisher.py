import asyncio
import json
import subprocess
import sys

import pytest

from gcdaemon.messages.delivery import Outgoing
from gcdaemon.outputs.mqtt.publisher import pause
from gcdaemon.store import Change, Entry
from tests.support import free_port
from tests.support.broker import Broker
from tests.support.journal import change, until

A, B, STATUS = "gcdaemon/north/a", "gcdaemon/north/b", "gcdaemon/north/status"

AMQTT = """if True:
    import asyncio, sys
    from amqtt.broker import Broker
    async def main():
        listener = {"type": "tcp", "bind": f"127.0.0.1:{sys.argv[1]}"}
        plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
        await Broker({"listeners": {"default": listener}, "plugins": plugins}).start()
        await asyncio.sleep(60)
    asyncio.run(main())
"""


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as broker:
        yield broker


async def queue(writer, numbers, topic=A):
    for n in numbers:
        writer.submit(change(n, topic=topic))
    await writer.flush()


def heard(subscriber, topic=A):
    return [int(json.loads(payload)["id"]) for payload in subscriber.payloads(topic)]


def first_heard(subscriber):
    return list(dict.fromkeys(heard(subscriber)))


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
async def test_a_backlog_arrives_once_in_order_and_the_last_is_retained(
    broker, writer, publishing, protocol
):
    subscriber = broker.subscriber()
    await queue(writer, range(1200))
    async with publishing(broker.port, protocol=protocol) as publisher:
        await until(lambda: len(subscriber.messages) > 1200)
    assert heard(subscriber) == list(range(1200))
    assert (publisher.status.protocol, publisher.status.published) == (protocol, 1200)
    assert writer.status.backlog["mqtt"] == 0
    late = broker.subscriber()
    await until(lambda: heard(late) == [1199])


async def test_payloads_of_every_length_survive_a_full_socket(broker, writer, publishing):
    subscriber = broker.subscriber(A)
    payloads = [b"x" * size for size in (1, 106, 107, 16_362, 16_363, 12_000_000, 5)]
    outgoing = tuple(Outgoing("mqtt", A, payload) for payload in payloads)
    await writer.commit(Change([Entry("event", "station", "e", 0, b"{}", outgoing=outgoing)]))
    async with publishing(broker.port):
        await until(lambda: len(subscriber.messages) == len(payloads))
    assert subscriber.payloads() == payloads


async def test_a_clean_stop_drains_and_then_says_offline(broker, writer, publishing):
    subscriber = broker.subscriber()
    async with publishing(broker.port) as publisher:
        await until(lambda: publisher.status.connected)
        await queue(writer, range(50))
    await until(lambda: len(subscriber.messages) == 52)
    assert [subscriber.payloads()[n] for n in (0, -1)] == [b"online", b"offline"]
    await until(lambda: "Client gcdaemon-north disconnected." in broker.log())


async def test_a_broker_that_is_down_at_first_or_restarts_loses_nothing(broker, writer, publishing):
    subscriber = broker.subscriber()
    broker.stop()
    await queue(writer, range(10))
    async with publishing(broker.port) as publisher:
        await until(lambda: publisher.status.error)
        assert publisher.status.error.startswith(f"127.0.0.1:{broker.port}: ")
        broker.start()
        await until(lambda: len(first_heard(subscriber)) == 10)
        broker.stop()
        await queue(writer, range(10, 20))
        broker.start()
        await until(lambda: len(first_heard(subscriber)) == 20)
        assert (publisher.status.error, publisher.status.connections) == (None, 2)
    assert first_heard(subscriber) == list(range(20))


async def test_a_broker_that_hangs_is_noticed_and_sends_the_will(broker, writer, publishing):
    subscriber = broker.subscriber()
    async with publishing(broker.port, timeout_seconds=0.3) as publisher:
        await until(lambda: subscriber.payloads(STATUS))
        broker.freeze()
        await queue(writer, range(100))
        await until(lambda: not publisher.status.connected)
        assert writer.status.backlog["mqtt"] == 100
        broker.thaw()
        await until(lambda: len(first_heard(subscriber)) == 100)
        assert b"offline" in subscriber.payloads(STATUS)


async def test_a_stop_does_not_wait_for_a_broker_that_hangs(
    broker, writer, publishing, monkeypatch
):
    monkeypatch.setattr("gcdaemon.outputs.drain.DRAIN_SECONDS", 0.05)
    monkeypatch.setattr("gcdaemon.outputs.mqtt.publisher.FAREWELL_SECONDS", 0.05)
    async with publishing(broker.port, timeout_seconds=600) as publisher:
        await until(lambda: publisher.status.connected)
        broker.freeze()
        await queue(writer, range(3))
    assert writer.status.backlog["mqtt"] == 3


async def test_a_refused_topic_waits_in_order_while_others_go_on(tmp_path, writer, publishing):
    with Broker(tmp_path, acl=f"topic write {B}\ntopic write {STATUS}") as broker:
        subscriber = broker.subscriber()
        await queue(writer, range(1500), A)
        await queue(writer, range(2000, 2010), B)
        async with publishing(broker.port) as publisher:
            await until(lambda: publisher.status.published == 10)
            assert f"refuses {A}: Not authorized" in publisher.status.error
            assert writer.status.backlog["mqtt"] == 1500
            assert publisher.status.refused < 1500
            broker.set_acl("topic write gcdaemon/#")
            await queue(writer, range(1500, 1510), A)
            await until(lambda: len(heard(subscriber)) >= 1510)
            assert publisher.status.error is None
    assert heard(subscriber, A) == list(range(1510))
    assert heard(subscriber, B) == list(range(2000, 2010))


async def test_other_topics_go_on_if_the_broker_hangs_up_after_refusing(
    tmp_path, writer, publishing, monkeypatch
):
    monkeypatch.setattr("gcdaemon.outputs.drain.DRAIN_SECONDS", 0)
    monkeypatch.setattr("gcdaemon.outputs.mqtt.session.RETRY_SECONDS", 600)
    with Broker(tmp_path, acl=f"topic write {B}", extra="max_queued_messages 0") as broker:
        await queue(writer, [1], A)
        await queue(writer, [2], B)
        async with publishing(broker.port) as publisher:
            await until(lambda: publisher.status.published)
            assert "refuses" in publisher.status.error


async def test_a_brokers_limits_cost_no_connection(tmp_path, writer, publishing, monkeypatch):
    monkeypatch.setattr("gcdaemon.outputs.drain.DRAIN_SECONDS", 0)
    with Broker(tmp_path, extra="max_packet_size 500") as broker:
        large = Entry("event", "station", "e", 0, bytes(600), outgoing=(Outgoing("mqtt", B),))
        writer.submit(Change([large]))
        await queue(writer, range(3))
        async with publishing(broker.port) as publisher:
            await until(lambda: publisher.status.published == 3 and publisher.status.error)
            assert "Packet too large" in publisher.status.error
            assert (publisher.status.connections, writer.status.backlog["mqtt"]) == (1, 1)


async def test_the_next_broker_takes_over(tmp_path, broker, writer, publishing):
    with Broker(tmp_path) as second:
        subscribers = broker.subscriber(), second.subscriber()
        brokers = tuple(f"127.0.0.1:{port}" for port in (free_port(), broker.port, second.port))
        async with publishing(brokers=brokers) as publisher:
            await queue(writer, range(5))
            await until(lambda: len(heard(subscribers[0])) == publisher.status.published == 5)
            broker.freeze()
            await queue(writer, range(5, 10))
            broker.kill()
            await until(lambda: heard(subscribers[1]) == [5, 6, 7, 8, 9])
            assert publisher.status.broker == brokers[2]


async def test_a_slow_broker_is_not_taken_for_an_old_one(broker, publishing, monkeypatch):
    monkeypatch.setattr("gcdaemon.outputs.mqtt.versions.PATIENCE_SECONDS", 0)
    broker.freeze()
    async with publishing(broker.port) as publisher:
        await asyncio.sleep(0.1)
        broker.thaw()
        await until(lambda: publisher.status.connected)
        assert (publisher.status.protocol, publisher.status.connections) == ("5", 1)


async def test_it_falls_back_for_a_broker_without_mqtt_5(writer, publishing):
    port = free_port()
    await queue(writer, range(300))
    with subprocess.Popen([sys.executable, "-c", AMQTT, str(port)]) as amqtt:
        try:
            async with publishing(port) as publisher:
                await until(lambda: publisher.status.published == 300, seconds=60)
                assert publisher.status.protocol == "3.1.1"
        finally:
            amqtt.kill()


@pytest.mark.parametrize(
    "answer",
    [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\x20\x03\0\0\0", b"\x20\x02\0\x77"],
)
async def test_a_port_that_is_no_broker_keeps_the_messages(writer, publishing, answer, caplog):
    async def serve(reader, stream):
        await reader.read(100)
        stream.write(answer)
        stream.close()

    await queue(writer, [1])
    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        port = server.sockets[0].getsockname()[1]
        async with publishing(port, timeout_seconds=0.5) as publisher:
            await until(lambda: publisher.status.error)
    assert writer.status.backlog["mqtt"] == 1
    assert not caplog.records


def test_pauses_are_spread_and_grow_to_a_limit(monkeypatch):
    monkeypatch.undo()
    first, late = ([pause(rounds) for _ in range(200)] for rounds in (0, 10**6))
    assert 0.1 <= min(first) < max(first) <= 0.5
    assert 3 <= min(late) < 7 < 11 < max(late) <= 15
