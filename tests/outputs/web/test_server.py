import asyncio
import socket
from contextlib import asynccontextmanager
from zoneinfo import ZoneInfo

import pytest

from gcdaemon.errors import StoreError
from gcdaemon.outputs.view import StoreView, View
from gcdaemon.outputs.web import HttpSettings, WebServer, server
from tests.support import free_port


class FullDisk:
    def view(self):
        queues = {"mqtt": 0, "archive": 0}
        store = StoreView(
            error="the disk is full",
            pending=3,
            bytes=1,
            commits=1,
            commit_seconds_total=0,
            backlog=queues,
            oldest_seconds=queues,
            disk_free=0,
            disk_size=1,
        )
        return View(
            station="north",
            zone=ZoneInfo("UTC"),
            time=0,
            started=0,
            conditions={"store_failing": store.error},
            analysers=[],
            meters=[],
            store=store,
            broker=None,
        )

    async def history(self, view):
        raise StoreError("the disk is full")


@asynccontextmanager
async def serving(port):
    web = WebServer(HttpSettings(listen=f"127.0.0.1:{port}"), FullDisk())
    task = asyncio.create_task(web.run())
    await asyncio.sleep(0.05)
    try:
        yield web
    finally:
        task.cancel()


async def ask(port, request):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(request)
    try:
        return await reader.read()
    finally:
        writer.close()


@pytest.mark.parametrize(
    ("request_line", "status", "ending"),
    [
        (b"GET /healthz HTTP/1.1", 503, b"station store_failing: the disk is full\n"),
        (b"GET /?x=1 HTTP/1.1", 200, b"</html>"),
        (b"HEAD /metrics HTTP/1.1", 200, b"\r\n\r\n"),
        (b"POST / HTTP/1.1", 405, b"Allowed\n"),
        (b"GET /../routes.py HTTP/1.1", 404, b"Found\n"),
        (b"GET /latest/gc1/1.xml HTTP/1.1", 404, b"Found\n"),
        (b"\x16\x03\x01", 400, b"Request\n"),
        (b"GET /" + b"a" * 20_000, 431, b"Large\n"),
    ],
    ids=lambda value: str(value)[:24],
)
async def test_answers(request_line, status, ending):
    async with serving(port := free_port()):
        answer = await ask(port, request_line + b"\r\n\r\n")
    assert answer.startswith(b"HTTP/1.1 %d" % status)
    assert answer.endswith(ending)


async def test_a_client_that_says_nothing_is_dropped(monkeypatch):
    monkeypatch.setattr(server, "REQUEST_SECONDS", 0.05)
    async with serving(port := free_port()):
        assert await ask(port, b"GET /") == b""


async def test_a_port_that_is_taken_is_reported_and_tried_again(monkeypatch):
    monkeypatch.setattr(server, "RETRY_SECONDS", 0.02)
    other = socket.create_server(("127.0.0.1", 0))
    async with serving(port := other.getsockname()[1]) as web:
        assert "Address already in use" in web.error
        other.close()
        while web.error:
            await asyncio.sleep(0.01)
        assert b'gcdaemon_store_up{station="north"} 0.0' in await ask(
            port, b"GET /metrics x\r\n\r\n"
        )
