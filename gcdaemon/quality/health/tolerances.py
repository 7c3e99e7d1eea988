"""The `health` table of an analyser."""

from pathlib import Path
from typing import Annotated

import msgspec

from gcdaemon.errors import InputError
from gcdaemon.settings import Positive, Settings


class Tolerances(Settings, frozen=True, kw_only=True):
    cycle_seconds: Positive | None = None
    """Between two analyses of any stream; learnt if not given."""
    lag_seconds: Positive = 600
    """How far an analysis may be behind the gas in the pipe. At least two cycles are allowed."""
    frozen_cycles: Annotated[int, msgspec.Meta(ge=0, le=10**6)] = 6
    """Zero for an instrument whose few digits make it repeat itself."""
    jump_mol_percent: Positive = 1
    total_drift_mol_percent: Positive = 1
    retention_drift_percent: Positive = 2
    response_drift_percent: Positive = 5
    baseline: str = ""
    """Any text, like the date of a column change. With a new one, baselines are learnt anew."""
    clock_offset_seconds: Positive = 120
    calorific_value_percent: Positive = 0.1
    agreement_percent: Positive = 0.3
    speed_of_sound_percent: Positive = 0.3
    certificate: Path | None = None
    """Of the calibration cylinder."""
    bias_percent: Positive = 2
    repeatability_percent: Positive = 0.5

    def __post_init__(self) -> None:
        if self.frozen_cycles == 1:
            raise InputError("one cycle cannot be frozen; set frozen_cycles to 2 or more, or to 0")


class HealthSettings(Settings, frozen=True, kw_only=True):
    health: Tolerances = Tolerances()
