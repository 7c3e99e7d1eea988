"""Measurements and analyses to test with."""

from datetime import UTC, datetime

from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Measurement, Peak

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)
PIPELINE_GAS = {"methane": 92.0, "ethane": 4.0, "propane": 1.0, "N2": 2.0, "CO2": 1.0}


def measurement(amounts=PIPELINE_GAS, units="mol%", **fields):
    peaks = tuple(Peak(name, amount, units) for name, amount in amounts.items())
    return Measurement(**{"time": NOON, "peaks": peaks} | fields)


def analysis(amounts=PIPELINE_GAS, **fields):
    return judge(measurement(amounts, **fields))
