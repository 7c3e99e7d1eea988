"""A gas that stands in the configuration."""

import asyncio

from gcdaemon.collectors.base import AnalyserSink, Context
from gcdaemon.gas.measurement import Measurement, Peak
from gcdaemon.gas.units import SHORT_NAMES
from gcdaemon.settings import NonNegative, Positive, Settings


class FixedSettings(Settings, frozen=True, kw_only=True):
    """A whole composition, or properties at the station's reference conditions."""

    composition: dict[str, NonNegative] = {}
    """Mol%. Beside properties, just the carbon dioxide and the hydrogen."""
    gross_cv_MJ_m3: Positive | None = None
    net_cv_MJ_m3: Positive | None = None
    wobbe_MJ_m3: Positive | None = None
    relative_density: Positive | None = None
    density_kg_m3: Positive | None = None

    @property
    def properties(self) -> dict[str, float]:
        return {word: value for key, word in SHORT_NAMES.items() if (value := getattr(self, key))}


class FixedGas:
    """Stored anew at each start, so that it is traced like any other analysis."""

    def __init__(self, settings: FixedSettings, context: Context) -> None:
        self.measurement = Measurement(
            time=context.clock.now(),
            peaks=tuple(Peak(name, amount) for name, amount in settings.composition.items()),
            properties=settings.properties,
            flags=("fixed_gas",),
            origin="the configuration",
        )

    async def run(self, sink: AnalyserSink) -> None:
        await sink.store([self.measurement])
        sink.succeeded(0)
        await asyncio.Future()
