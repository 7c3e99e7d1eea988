"""An analyser that is made of two: a chromatograph blind to hydrogen, and one that sees it."""

from collections import deque

from gcdaemon.gas.merge import HYDROGEN, merge
from gcdaemon.service.analysers import AnalyserRun
from gcdaemon.service.config import MergedSettings
from gcdaemon.service.streams import Held
from gcdaemon.store import Change

HISTORY = 2000
# Hydrogen that was measured further from the chromatograph's sampling says nothing of its total.
NEAR_SECONDS = 120


class MergedRun(AnalyserRun):
    def connect(self, runs: dict[str, AnalyserRun]) -> None:
        settings: MergedSettings = self.config.source
        self._rest, self._hydrogen = runs[settings.analyser], runs[settings.hydrogen]
        self._rest_stream = self._rest.stream(settings.stream)
        self._hydrogen_stream = self._hydrogen.stream(settings.hydrogen_stream)
        self._own = self.stream(settings.stream)
        self._history: deque[tuple[float, float]] = deque(maxlen=HISTORY)
        self._share: Held | None = None
        self._rest.listeners.append(self.update)
        self._hydrogen.listeners.append(self.update)
        self.update()

    def is_stale(self, held: Held) -> bool:
        rest = self._rest_stream.usable
        return (
            super().is_stale(held)
            # Fresh sources do not refresh it while what is merged from them is bad.
            or self._rest.is_stale(held)
            or self._hydrogen.is_stale(held)
            or self._hydrogen_is_stale()
            or rest is None
            or self._rest.is_stale(rest)
        )

    def tick(self) -> None:
        self._watch_hydrogen()
        super().tick()

    def _watch_hydrogen(self) -> None:
        self.faults = {}
        if self._share and self._hydrogen_is_stale():
            self.faults["hydrogen_stale"] = (
                f'"{self._hydrogen.id}" has given no usable hydrogen value for over '
                f"{self._hydrogen.config.max_age_seconds:g} s; check it"
            )

    def update(self) -> None:
        share, rest = self._hydrogen_stream.usable, self._rest_stream.usable
        if share and share is not self._share and HYDROGEN in share.analysis.composition:
            self._share = share
            self._history.append((share.time, share.analysis.composition[HYDROGEN]))
        if not (self._share and rest) or rest.analysis.composition.get(HYDROGEN, 0) >= 100:
            return
        sources = (rest.analysis.id, self._share.analysis.id)
        if self._own.latest and self._own.latest.analysis.sources == sources:
            return
        time, percent = min(self._history, key=lambda point: abs(point[0] - rest.time))
        analysis = merge(
            rest.analysis,
            self._share.analysis,
            self.config.rules,
            hydrogen_at_sampling=percent if abs(time - rest.time) < NEAR_SECONDS else None,
            stale=self._hydrogen_is_stale(),
            scope=self.scope,
        )
        change = Change()
        self.succeeded(0)
        self._watch_hydrogen()
        self.enter(analysis, change)
        self.journal.submit(change)
        self.announce()

    def _hydrogen_is_stale(self) -> bool:
        return self._share is None or self._hydrogen.is_stale(self._share)
