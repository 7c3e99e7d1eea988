"""The verdicts on one stream's gas over time, as conditions that are raised and cleared."""

import msgspec
from msgspec import Struct

from gcdaemon.gas.analysis import Analysis
from gcdaemon.messages.quality import LimitVerdict, Quality
from gcdaemon.quality import air
from gcdaemon.quality.assessment import describes_gas
from gcdaemon.quality.classes import CLASSES, TEST_GAS_PERCENT, GasClass
from gcdaemon.quality.latches import RARE_SECONDS, Latches, restore
from gcdaemon.quality.specification import Specification

NEW_NORMAL_SECONDS = 86400
"""After this long in other classes, they are the usual ones."""
LEAK_OXYGEN = 0.02
"""The least rise in mol% that is looked at in a gas with nitrogen of its own."""
SMOOTHING = 0.1


class _Memory(Struct, omit_defaults=True):
    latches: Latches = msgspec.field(default_factory=Latches)
    usual: dict[str, bool] = {}
    """Class -> whether the gas is usually in it."""
    changed: dict[str, float] = {}
    """Class -> when that ceased to be so."""
    margins: dict[str, tuple[float, float]] = {}
    """Code -> the last margin, and its mean change from one analysis to the next."""
    without_air: tuple[float, float] | None = None
    """The gas's own nitrogen and oxygen."""


class StreamMonitor:
    def __init__(self, specification: Specification, state: bytes | None = None) -> None:
        self._specification = specification
        self._memory = restore(state, _Memory)
        self._latches = self._memory.latches

    @property
    def conditions(self) -> dict[str, str]:
        """Code -> sentence."""
        return self._latches.raised

    def state(self) -> bytes:
        return msgspec.msgpack.encode(self._memory)

    def update(self, analysis: Analysis, quality: Quality) -> None:
        """A bad analysis neither raises nor clears anything."""
        if not describes_gas(analysis):
            return
        time = analysis.time.timestamp()
        self._latches.rare = abs(time - self._latches.time) > RARE_SECONDS
        self._latches.time = time
        for verdict in quality.limits:
            self._watch_limit(verdict)
        self._watch_unmeasured(quality.limits)
        for gas_class in CLASSES.values():
            self._watch_class(gas_class, quality)
        if match := quality.test_gas:
            off = match.wobbe_deviation_percent
            text = f"the Wobbe index is {off:+.2f} % from that of test gas {match.name}"
            self._watch_margin("test_gas_mismatch", TEST_GAS_PERCENT - abs(off), text)
        self._watch_air(analysis.composition, quality.air_percent)
        self._forget_unspecified(quality)

    def _watch_limit(self, limit: LimitVerdict) -> None:
        if limit.margin is None:
            return
        name = f"{limit.set}/{limit.name}"
        failed, close = f"limit_failed:{name}", f"limit_too_close:{name}"
        spare = limit.margin - self._noise(failed, limit.margin)
        if limit.verdict == "fail":
            self._latches.bad(failed, f"{_stated(limit)}, outside {_allowed(limit)}")
            self._latches.drop(close)
            return
        self._latches.good(failed, clearly=spare >= 0)
        if limit.verdict == "pass":
            self._latches.good(close, clearly=spare >= 2 * (limit.uncertainty or 0))
        elif not self._latches.is_raised(failed):
            self._latches.bad(close, f"{_stated(limit)}, too close to {_allowed(limit)}", after=2)

    def _watch_unmeasured(self, limits: list[LimitVerdict]) -> None:
        for limit_set in self._specification.limit_sets:
            code = f"limits_not_measured:{limit_set.name}"
            missing = [
                limit.name
                for limit in limits
                if limit.set == limit_set.name and limit.verdict == "not_measured"
            ]
            if missing:
                text = f"{limit_set.name} cannot pass without {', '.join(missing)}"
                self._latches.bad(code, text, after=2)
            else:
                self._latches.good(code)

    def _watch_class(self, gas_class: GasClass, quality: Quality) -> None:
        wobbe, potential, name = quality.wobbe_index, quality.combustion_potential, gas_class.name
        if wobbe is None or (depth := gas_class.depth(wobbe, potential)) is None:
            return
        figures = f"Wobbe index {wobbe:.2f} MJ/m3"
        if gas_class.potential and potential is not None:
            figures += f", combustion potential {potential:.1f}"
        if gas_class in self._specification.classes:
            text = f"the gas is not in class {name}: {figures}"
            self._watch_margin(f"class_not_met:{name}", depth, text)
            return
        memory, code = self._memory, f"class_changed:{name}"
        usually_in = memory.usual.setdefault(name, depth >= 0)
        if usually_in == (depth >= 0):
            memory.changed.pop(name, None)
            # A whole allowance from the edge is far more than any analyser's noise.
            self._latches.good(code, clearly=abs(depth) >= 1)
        elif self._latches.time - memory.changed.setdefault(name, self._latches.time) < (
            NEW_NORMAL_SECONDS
        ):
            text = f"the gas has {'left' if usually_in else 'entered'} class {name}: {figures}"
            self._latches.bad(code, text, after=2)
        else:
            memory.usual[name] = not usually_in
            del memory.changed[name]
            self._latches.drop(code)

    def _watch_air(self, composition: dict[str, float], percent: float | None) -> None:
        """Also finds air in a gas with nitrogen of its own, by the rise of both."""
        if "oxygen" not in composition:
            self._latches.good("air_in_sample")
            return
        nitrogen, oxygen = composition.get("nitrogen", 0), composition["oxygen"]
        own_nitrogen, own_oxygen = self._memory.without_air or (nitrogen, oxygen)
        rise = {"nitrogen": nitrogen - own_nitrogen, "oxygen": oxygen - own_oxygen}
        if percent is None and rise["oxygen"] > LEAK_OXYGEN:
            percent = air.air_percent(rise)
        if percent is not None:
            text = f"the sample holds about {percent:.2g} mol% of air; look for a leak in sampling"
            self._latches.bad("air_in_sample", text)
            return
        self._latches.good("air_in_sample", clearly=rise["oxygen"] < LEAK_OXYGEN / 2)
        if not self._latches.is_raised("air_in_sample"):
            self._memory.without_air = (
                own_nitrogen + SMOOTHING * rise["nitrogen"],
                own_oxygen + SMOOTHING * rise["oxygen"],
            )

    def _watch_margin(self, code: str, margin: float, text: str) -> None:
        noise = self._noise(code, margin)
        if margin < 0:
            self._latches.bad(code, text)
        else:
            self._latches.good(code, clearly=margin >= noise)

    def _noise(self, code: str, margin: float) -> float:
        """The dead band of a margin: twice its usual change between analyses."""
        last, change = self._memory.margins.get(code, (margin, 0))
        change = 0 if self._latches.rare else change + SMOOTHING * (abs(margin - last) - change)
        self._memory.margins[code] = margin, change
        return 2 * change

    def _forget_unspecified(self, quality: Quality) -> None:
        """What was taken out of the configuration would else stay raised for ever."""
        expected = {gas_class.name for gas_class in self._specification.classes}
        limits = {f"{limit.set}/{limit.name}" for limit in quality.limits}
        subjects = {
            "limit_failed": limits,
            "limit_too_close": limits,
            "limits_not_measured": {limit.set for limit in quality.limits},
            "class_not_met": expected,
            "class_changed": CLASSES.keys() - expected,
            "test_gas_mismatch": {""} if self._specification.test_gas else set(),
        }
        for code in {*self._latches.by_code, *self._memory.margins}:
            kind, _, subject = code.partition(":")
            if kind in subjects and subject not in subjects[kind]:
                self._latches.drop(code)
                self._memory.margins.pop(code, None)


def _stated(limit: LimitVerdict) -> str:
    amount = float(f"{limit.less_than or limit.value:.6g}")
    verb = "is below" if limit.less_than else "is"
    return f"{limit.name} {verb} {amount:.10g} {limit.units}".removesuffix(" -")


def _allowed(limit: LimitVerdict) -> str:
    edges = (("at least", limit.minimum), ("at most", limit.maximum))
    allowed = ", ".join(f"{word} {edge:g}" for word, edge in edges if edge is not None)
    return f"the limit of {limit.set} ({allowed})"
