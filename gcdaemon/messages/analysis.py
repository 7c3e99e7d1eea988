"""The analysis message."""

from datetime import datetime
from typing import Self

from gcdaemon.gas.analysis import Analysis, Covers, Quantity, Status
from gcdaemon.gas.measurement import Kind, Measurement, Peak, Stream
from gcdaemon.gas.reference import Reference
from gcdaemon.messages.base import Message
from gcdaemon.messages.quality import Health, Quality


class AnalysisMessage(Message, kw_only=True):
    analyser: str
    stream: Stream
    time: datetime
    instrument_time: str | None
    received: datetime | None
    kind: Kind
    status: Status
    flags: tuple[str, ...]
    reasons: tuple[str, ...]
    alarms: tuple[str, ...]
    unnormalised_total: float | None
    composition: dict[str, float]
    partial: bool
    """Whether `composition` is only a part of the gas, as measured."""
    impurities: dict[str, float]
    uncertainties: dict[str, float]
    less_than: dict[str, float]
    reference: Reference
    properties: dict[str, Quantity]
    uncertainty_covers: Covers
    quality: Quality
    health: Health | None
    sources: tuple[str, ...]
    peaks: tuple[Peak, ...]
    """Those with a retention time, area, height or response factor."""

    @classmethod
    def of(
        cls,
        analysis: Analysis,
        quality: Quality,
        *,
        station: str,
        analyser: str,
        received: datetime | None = None,
        health: Health | None = None,
    ) -> Self:
        measurement = analysis.measurement
        return cls(
            station=station,
            id=analysis.id,
            analyser=analyser,
            stream=analysis.stream,
            time=analysis.time,
            instrument_time=measurement.instrument_time,
            received=received,
            kind=measurement.kind,
            status=analysis.status,
            flags=analysis.flags,
            reasons=analysis.reasons,
            alarms=measurement.alarms,
            unnormalised_total=analysis.unnormalised_total,
            composition=analysis.composition,
            partial=analysis.partial,
            impurities=analysis.impurities,
            uncertainties=analysis.uncertainties,
            less_than=analysis.less_than | quality.less_than,
            reference=analysis.reference,
            properties=analysis.properties,
            uncertainty_covers=analysis.uncertainty_covers,
            quality=quality,
            health=health,
            sources=analysis.sources,
            peaks=tuple(filter(_has_signal, measurement.peaks)),
        )

    def analysis(self, measurement: Measurement | None = None) -> Analysis:
        """The analysis as it was judged then, but for the correlations."""
        return Analysis(
            id=self.id,
            measurement=measurement
            or Measurement(time=self.time, stream=self.stream, kind=self.kind),
            status=self.status,
            flags=self.flags,
            reasons=self.reasons,
            unnormalised_total=self.unnormalised_total,
            composition=self.composition,
            partial=self.partial,
            uncertainties=self.uncertainties,
            uncertainty_covers=self.uncertainty_covers,
            impurities=self.impurities,
            less_than=self.less_than,
            reference=self.reference,
            properties=self.properties,
            sources=self.sources,
        )


def _has_signal(peak: Peak) -> bool:
    return (peak.retention_time, peak.area, peak.height, peak.response_factor) != (None,) * 4
