"""What can go wrong, and whether it does at a given moment."""

import math
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Annotated

import msgspec

from gcsim.errors import SimError, require_known
from gcsim.model.base import Address, Number, Period, Seconds, Table
from gcsim.model.properties import COMPONENTS


class Kind(Table, frozen=True, kw_only=True):
    on: frozenset[str]
    does: str
    value: float = 0
    range: tuple[float, float] = (-1e9, 1e9)
    count: int | None = None
    component: str = ""
    lasting: bool = False
    """A state that has nothing to count."""


KINDS = msgspec.convert(
    tomllib.loads(files("gcsim").joinpath("data/faults.toml").read_text("utf-8")), dict[str, Kind]
)


class Fault(Table, frozen=True, kw_only=True):
    device: str
    kind: str
    at: Seconds = 0
    seconds: Period | None = None
    count: Annotated[int, msgspec.Meta(ge=1)] | None = None
    """How many replies, polls or cycles it spoils."""
    value: Number | None = None
    address: Address | None = None
    component: str | None = None

    def __post_init__(self) -> None:
        require_known("fault", self.kind, KINDS)
        if self.component is not None:
            require_known("component", self.component, COMPONENTS)
        if self.count and KINDS[self.kind].lasting:
            raise SimError(f"{self.kind} cannot be counted; give seconds instead")
        low, high = KINDS[self.kind].range
        if self.value is not None and not low <= self.value <= high:
            raise SimError(f"the value of {self.kind} must be from {low:g} to {high:g}")


@dataclass
class Active:
    """A fault with its defaults filled in."""

    at: float
    until: float
    left: float
    value: float
    address: int | None
    component: str

    def is_on(self, now: float) -> bool:
        return self.left > 0 and self.at <= now < self.until


class Faults:
    """The faults of one device."""

    def __init__(self, traits: frozenset[str]) -> None:
        self._traits = traits
        self._by_kind: dict[str, list[Active]] = {}

    def __bool__(self) -> bool:
        return bool(self._by_kind)

    def add(self, fault: Fault) -> None:
        kind = KINDS[fault.kind]
        if not kind.on & self._traits:
            possible = ", ".join(name for name, k in KINDS.items() if k.on & self._traits)
            raise SimError(f"{fault.device} cannot have {fault.kind!r}; it can have {possible}")
        usual_count = None if fault.seconds else kind.count
        active = Active(
            at=fault.at,
            until=fault.at + (fault.seconds or math.inf),
            left=fault.count or usual_count or math.inf,
            value=kind.value if fault.value is None else fault.value,
            address=fault.address,
            component=fault.component or kind.component,
        )
        self._by_kind.setdefault(fault.kind, []).append(active)

    def clear(self, kind: str | None = None) -> None:
        if kind is None:
            self._by_kind.clear()
        else:
            require_known("fault", kind, KINDS)
            self._by_kind.pop(kind, None)

    def peek(self, kind: str, now: float, span: range | None = None) -> Active | None:
        """The fault, if it is on. One with an address is on only for a `span` that holds it."""
        for fault in self._by_kind.get(kind, ()):
            touched = span is None or fault.address is None or fault.address in span
            if touched and fault.is_on(now):
                return fault
        return None

    def take(self, kind: str, now: float, span: range | None = None) -> Active | None:
        """As `peek`, using up one of its count."""
        if fault := self.peek(kind, now, span):
            fault.left -= 1
        return fault

    def take_all(self, kind: str, now: float) -> list[Active]:
        taken = [fault for fault in self._by_kind.get(kind, ()) if fault.is_on(now)]
        for fault in taken:
            fault.left -= 1
        return taken

    def active(self, now: float) -> list[str]:
        return [kind for kind in self._by_kind if self.peek(kind, now)]
