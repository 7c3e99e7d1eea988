"""How a site wants one analyser's cycles to be read and judged."""

from typing import Literal

from gcdaemon.errors import InputError
from gcdaemon.gas import components
from gcdaemon.gas.measurement import Split
from gcdaemon.settings import NonNegative, Settings

IGNORE = "ignore"
DEFAULT = "default"


class Uncertainty(Settings, frozen=True, kw_only=True):
    """A standard uncertainty; the two parts add in quadrature."""

    relative_percent: NonNegative = 0
    mol_percent: NonNegative = 0


class Rules(Settings, frozen=True, kw_only=True):
    measures: Literal["composition", "part"] = "composition"
    """`part`: some components or properties, which need not add up to 100."""
    balance: str | None = None
    """The component that is not measured, but makes up the rest."""
    names: dict[str, str] = {}
    """The site's own names -> a component, or `ignore`. Several may share a component."""
    c6_plus: Split | None = None
    """Overrides the instrument's split. With neither, C6+ counts as n-hexane."""
    good_total: tuple[float, float] = (98, 102)
    usable_total: tuple[float, float] = (95, 105)
    unseen_hydrogen_total: float = 99
    """A lower total from an analyser that reports no hydrogen hints at some."""
    alarm_status: Literal["bad", "suspect"] = "bad"
    harmless_alarms: tuple[str, ...] = ()
    uncertainty: dict[str, Uncertainty] = {}
    """By component, or `default`; for peaks that come without one."""

    def __post_init__(self) -> None:
        low, high = self.good_total
        if not 0 < self.usable_total[0] <= low <= high <= self.usable_total[1]:
            raise InputError(
                "good_total must lie within usable_total, each as [low, high] in mol%, "
                "like [98, 102] and [95, 105]"
            )
        if self.c6_plus:
            components.check_split(self.c6_plus)
        if self.balance and components.require(self.balance) not in components.COMPONENTS:
            raise InputError(f'"{self.balance}" cannot be the balance; name a single component')
        for name in {*self.names.values()} - {IGNORE} | {*self.uncertainty} - {DEFAULT}:
            components.require(name)

    def mapped(self, name: str) -> str | None:
        return mapped(self.names, name)

    def uncertainty_of(self, component: str) -> Uncertainty | None:
        for name, uncertainty in self.uncertainty.items():
            if components.find(name) == component:
                return uncertainty
        return self.uncertainty.get(DEFAULT)


def mapped(names: dict[str, str], name: str) -> str | None:
    """The canonical name, or `ignore`, that a site's `names` give to a peak's name."""
    for own, target in names.items():
        if own.strip().casefold() == name.strip().casefold():
            return components.find(target) or IGNORE
    return None
