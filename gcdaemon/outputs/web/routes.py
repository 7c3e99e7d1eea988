"""What each address answers. Rendering leaves room for the polling, one request at a time."""

import asyncio
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple, Self

from gcdaemon.errors import StoreError
from gcdaemon.outputs.view import History, View, Viewpoint

_STATIC = {"/status.css": "text/css", "/status.js": "text/javascript"}


class Response(NamedTuple):
    body: bytes
    type: str = "text/plain; charset=utf-8"
    status: HTTPStatus = HTTPStatus.OK
    headers: tuple[str, ...] = ()

    @classmethod
    def of(cls, status: HTTPStatus, *headers: str) -> Self:
        return cls(f"{status.phrase}\n".encode(), status=status, headers=headers)


class Routes:
    def __init__(self, viewpoint: Viewpoint) -> None:
        self._viewpoint = viewpoint
        self._scraping, self._showing = asyncio.Lock(), asyncio.Lock()

    async def get(self, path: str) -> Response:
        if path == "/metrics":
            async with self._scraping:
                return await _metrics(self._viewpoint.view())
        if path == "/":
            async with self._showing:
                return await self._page(self._viewpoint.view())
        if path == "/healthz":
            return _health(self._viewpoint.view())
        if path in _STATIC:
            return Response(Path(__file__).with_name(path[1:]).read_bytes(), _STATIC[path])
        if path.startswith("/latest/") and (response := await self._xml(path)):
            return response
        return Response.of(HTTPStatus.NOT_FOUND)

    async def _page(self, view: View) -> Response:
        try:
            history = await self._viewpoint.history(view)
        except StoreError:  # Just when the page is needed most.
            history = History(day_start=view.time)
        return await asyncio.to_thread(_page, view, history)

    async def _xml(self, path: str) -> Response | None:
        from gcdaemon.outputs.web.page import xml_address

        for analyser in self._viewpoint.view().analysers:
            for latest in (stream.latest for stream in analyser.streams):
                if path[1:] == xml_address(latest):
                    xml = await asyncio.to_thread(self._viewpoint.xml, latest)
                    name = f'Content-Disposition: attachment; filename="{latest.id}.xml"'
                    return Response(xml, "application/xml", headers=(name,)) if xml else None
        return None


# The two libraries are imported when first needed: a station may never be scraped or looked at.
async def _metrics(view: View) -> Response:
    """Not in a thread: a busy one makes the loop wait 5 ms after each of its system calls."""
    from gcdaemon.outputs import metrics

    pieces = []
    for piece in metrics.render(view):
        pieces.append(piece)
        await asyncio.sleep(0)
    return Response(b"".join(pieces), metrics.CONTENT_TYPE)


def _page(view: View, history: History) -> Response:
    from gcdaemon.outputs.web.page import render

    return Response(render(view, history).encode(), "text/html; charset=utf-8")


def _health(view: View) -> Response:
    """Only a store that cannot commit fails it: all else is being recorded, or waited for."""
    sources = {"station": view.conditions} | {
        device.id: device.conditions for device in view.devices
    }
    lines = [f"failing: {view.store.error}" if view.store.error else "ok"]
    lines += [f"{id} {code}: {text}" for id, own in sources.items() for code, text in own.items()]
    status = HTTPStatus.SERVICE_UNAVAILABLE if view.store.error else HTTPStatus.OK
    return Response("\n".join((*lines, "")).encode(), status=status)
