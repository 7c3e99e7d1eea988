"""Which gas a meter converts with: its analyser's, the standby's, the fallback or the last good."""

from typing import NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.gas import z
from gcdaemon.gas.reference import Reference
from gcdaemon.metering import GasChoice
from gcdaemon.service.analysers import AnalyserRun
from gcdaemon.service.config import MeterConfig
from gcdaemon.service.streams import Held, StreamState


class Offer(NamedTuple):
    run: AnalyserRun
    stream: StreamState
    held: Held
    model: z.Model

    @property
    def in_order(self) -> bool:
        return self.stream.latest is self.held and not self.run.link_fault

    @property
    def stale(self) -> bool:
        return self.run.is_stale(self.held)


class Supply:
    def __init__(
        self, meter: MeterConfig, runs: dict[str, AnalyserRun], reference: Reference
    ) -> None:
        self._meter, self._reference = meter, reference
        self._main = runs[meter.analyser]
        self._standby = runs.get(self._main.config.standby or "")
        self._fallback = runs.get(meter.fallback or "")
        self.runs = [run for run in (self._main, self._standby, self._fallback) if run]
        self.streams = [run.stream(meter.stream) for run in self.runs if run is not self._fallback]
        self.offer: Offer | None = None
        """The one that was chosen last."""
        self.refusal: str | None = None
        """Why the method cannot take an analyser's latest gas."""

    def choose(self) -> GasChoice | None:
        self.refusal = None
        main, standby = self._offer(self._main), self._offer(self._standby)
        if standby and not standby.stale and _takes_over(standby, main):
            return self._choice(standby, ("standby_analyser",))
        if main and not main.stale:
            return self._choice(main)
        source = f'"{self._main.id}", stream {self._meter.stream},'
        if fallback := self._offer(self._fallback):
            text = f'{source} has no current analysis; converting with "{fallback.run.id}"'
            return self._choice(fallback, fault=("fallback_gas", text))
        older = [offer for offer in (main, standby, self.offer) if offer]
        if not older:
            return None
        last = max(older, key=lambda offer: offer.held.time)
        when = f"{last.held.analysis.time:%Y-%m-%d %H:%M} UTC"
        text = f"{source} has no current analysis; converting with that of {when}"
        return self._choice(last, fault=("analysis_stale", text))

    def _offer(self, run: AnalyserRun | None) -> Offer | None:
        if not (run and (stream := run.stream(self._meter.stream)).usable):
            return None
        model = stream.usable.model(self._meter.z_method, self._reference)
        if isinstance(model, InputError):
            self.refusal = f'the gas of "{run.id}" is refused: {model}'
            return None
        return Offer(run, stream, stream.usable, model)

    def _choice(
        self, offer: Offer, flags: tuple[str, ...] = (), fault: tuple[str, str] | None = None
    ) -> GasChoice:
        self.offer, analysis = offer, offer.held.analysis
        if analysis.status == "suspect":
            flags += ("analysis_suspect",)
        flags += tuple(f for f in ("fixed_gas", "unseen_hydrogen_suspected") if f in analysis.flags)
        return GasChoice(analysis.id, offer.model, flags, fault)


def _takes_over(standby: Offer, main: Offer | None) -> bool:
    if main is None or main.stale:
        return True
    return not main.in_order and standby.in_order and standby.held.time >= main.held.time
