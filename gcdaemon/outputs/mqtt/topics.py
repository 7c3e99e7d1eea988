"""The topics of a station."""

from typing import Literal

from gcdaemon.outputs.names import segment


class Topics:
    def __init__(self, station: str) -> None:
        self._root = f"gcdaemon/{segment(station)}"
        self.status = f"{self._root}/status"
        self.events = f"{self._root}/events"
        self.audit = f"{self._root}/audit"

    def analyser(self, id: str, stream: int | str, leaf: Literal["analysis", "iso23219"]) -> str:
        return f"{self._root}/analysers/{segment(id)}/{segment(str(stream))}/{leaf}"

    def meter(self, id: str, leaf: Literal["reading", "hour", "day", "revision"]) -> str:
        return f"{self._root}/meters/{segment(id)}/{leaf}"
