import json
from datetime import UTC, datetime

import pytest

from gcdaemon.errors import InputError
from gcdaemon.gas.judge import judge
from tests.support import reference
from tests.support.reports import MODIFIED, read, read_one, sample


def run(*peaks):
    return json.dumps({"detectors": {"moduleA:tcd": {"analysis": {"peaks": peaks}}}})


def amounts(measurement):
    return {peak.name: peak.amount for peak in measurement.peaks if peak.amount}


def test_a_real_run():
    measurement = read_one(reference("reports/inficon.fusion-data").read_bytes())
    assert measurement.time == datetime(2024, 9, 26, 15, 27, 28, 355000, UTC)
    expected = {"H2": 2.5188433, "CO2": 0.7539043, "C2H6": 0.0026610}
    assert amounts(measurement) == pytest.approx(expected, abs=5e-8)
    analysis = judge(measurement)
    assert (analysis.stream, analysis.status, analysis.flags) == (1, "bad", ("total_unusable",))
    assert analysis.unnormalised_total == pytest.approx(3.2754086, abs=5e-8)
    assert "water" not in analysis.composition


def test_a_component_on_two_modules_needs_the_sites_choice():
    data = sample("fusion", ('"CH4", "concentration": 0', '"CH4", "concentration": 85'))
    with pytest.raises(InputError, match='signal = "moduleA:tcd" or "moduleB:tcd"'):
        read(data)
    assert amounts(read_one(data, signal="moduleA"))["CH4"] == 83.83
    assert amounts(read_one(data, signal="moduleB:tcd"))["CH4"] == 85


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ({"nC6": 0.2, "nC7": 0.1}, {"nC6": 0.2, "nC7": 0.1}),
        ({"nC6": 0.2, "": None}, {"C6+": 0.3}),
        ({"Hex A": 0.2, "Hex B": 0.1}, {"C6+": 0.3}),
        ({}, {"C6+": 0.3}),
    ],
)
def test_a_group_and_its_members_count_once(members, expected):
    peaks = [{"label": name, "concentration": x, "inGroup": True} for name, x in members.items()]
    group = {"label": "C6+", "concentration": 0.3, "isGroup": True}
    assert amounts(read_one(run(*peaks, group))) == expected


@pytest.mark.parametrize("peaks", [(), ({"label": "H2", "area": 5},)])
def test_a_bake_out_or_uncalibrated_run_is_refused(peaks):
    with pytest.raises(InputError, match="no amounts, as from a bake-out"):
        read(run(*peaks))


def test_a_run_without_a_time_takes_the_files():
    measurement = read_one(run({"label": "CH4", "concentration": 100}))
    assert (measurement.time, measurement.flags) == (MODIFIED, ("time_assumed",))


def test_an_unlabelled_amount_is_not_dropped():
    data = run({"label": "CH4", "concentration": 99.5}, {"concentration": 0.5})
    assert "unknown_component" in judge(read_one(data)).flags


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        pytest.param('{"a":' * 100_000 + "1" + "}" * 100_000, "nested too deeply", id="depth"),
        pytest.param("{" + " " * 2**25 + "}", "limit of 32 MiB", id="size"),
        pytest.param(run(*[{"concentration": 1}] * 1001), "more than 1000 peaks", id="peaks"),
    ],
)
def test_limits(data, reason):
    with pytest.raises(InputError, match=reason):
        read(data)
