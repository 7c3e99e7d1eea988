"""Just enough HTTP: GET and HEAD, one request to a connection, bounded in size, number and time."""

import asyncio
import os
from contextlib import suppress
from http import HTTPStatus

import structlog

from gcdaemon.outputs.view import Viewpoint
from gcdaemon.outputs.web.routes import Response, Routes
from gcdaemon.outputs.web.settings import HttpSettings

MAX_HEAD_BYTES = 16_384
MAX_CONNECTIONS = 32
REQUEST_SECONDS = 5
RESPONSE_SECONDS = 30
RETRY_SECONDS = 5
_HEADERS = (
    "Connection: close",
    "Cache-Control: no-store",
    "X-Content-Type-Options: nosniff",
    "Content-Security-Policy: default-src 'none'; style-src 'self'; script-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'",
)

log = structlog.get_logger()


class WebServer:
    def __init__(self, settings: HttpSettings, viewpoint: Viewpoint) -> None:
        self.error: str | None = None
        """Why it cannot listen. It keeps trying, since that must not stop the metering."""
        self._settings, self._routes = settings, Routes(viewpoint)
        self._connections: set[asyncio.StreamWriter] = set()

    async def run(self) -> None:
        server = await self._listen() if self._settings.listen else None
        try:
            await asyncio.Future()
        finally:
            if server:
                server.close()
            for connection in self._connections:
                connection.transport.abort()

    async def _listen(self) -> asyncio.Server:
        host, port = self._settings.address()
        while True:
            try:
                server = await asyncio.start_server(self._serve, host, port, limit=MAX_HEAD_BYTES)
            except OSError as error:
                cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
                self.error = f"cannot listen on {self._settings.listen}: {cause}; see [http] listen"
                await asyncio.sleep(RETRY_SECONDS)
            else:
                self.error = None
                log.info("serving the status page", url=f"http://{self._settings.listen}/")
                return server

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections.add(writer)
        try:
            with suppress(OSError, EOFError):  # Time-outs too.
                async with asyncio.timeout(RESPONSE_SECONDS):
                    method, response = await self._answer(reader)
                    writer.write(_head(response))
                    writer.write(b"" if method == "HEAD" else response.body)
                    writer.close()
                    await writer.wait_closed()
        finally:
            self._connections.discard(writer)
            writer.transport.abort()

    async def _answer(self, reader: asyncio.StreamReader) -> tuple[str, Response]:
        if len(self._connections) > MAX_CONNECTIONS:
            return "", Response.of(HTTPStatus.TOO_MANY_REQUESTS)
        try:
            async with asyncio.timeout(REQUEST_SECONDS):
                head = await reader.readuntil(b"\r\n\r\n")
        except asyncio.LimitOverrunError:
            return "", Response.of(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE)
        match head.partition(b"\r\n")[0].decode("latin-1").split(" "):
            case ["GET" | "HEAD" as method, target, _]:
                try:
                    return method, await self._routes.get(target.partition("?")[0])
                except Exception:
                    log.exception("a request failed", target=target[:100])
                    return method, Response.of(HTTPStatus.INTERNAL_SERVER_ERROR)
            case [_, _, _]:
                return "", Response.of(HTTPStatus.METHOD_NOT_ALLOWED, "Allow: GET, HEAD")
        return "", Response.of(HTTPStatus.BAD_REQUEST)


def _head(response: Response) -> bytes:
    lines = (
        f"HTTP/1.1 {response.status.value} {response.status.phrase}",
        f"Content-Type: {response.type}",
        f"Content-Length: {len(response.body)}",
        *_HEADERS,
        *response.headers,
    )
    return "\r\n".join((*lines, "", "")).encode()
