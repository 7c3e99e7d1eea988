"""Gas classes, limits, analyser checks and method validation."""

from gcdaemon.quality.assessment import assess
from gcdaemon.quality.health.monitor import AnalyserMonitor, Pace
from gcdaemon.quality.health.tolerances import HealthSettings
from gcdaemon.quality.specification import QualitySettings, Specification, Specifications
from gcdaemon.quality.stream import StreamMonitor

__all__ = [
    "AnalyserMonitor",
    "HealthSettings",
    "Pace",
    "QualitySettings",
    "Specification",
    "Specifications",
    "StreamMonitor",
    "assess",
]
