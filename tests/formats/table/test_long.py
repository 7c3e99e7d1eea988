"""Tables with a row for each component."""

from datetime import UTC, datetime

import pytest

from gcdaemon.errors import InputError
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Peak
from gcdaemon.gas.rules import Rules
from tests.support.tables import SAMPLES, amounts, read

GAS = {"methane": 90.5, "nitrogen": 9.5}
OTHER = {"methane": 91, "nitrogen": 9}
TIME = datetime(2026, 3, 14, 8, tzinfo=UTC)
A, B = "2026-03-14 08:00", "2026-03-14 08:04"


def test_the_sample_report():
    first, second = read((SAMPLES / "report.csv").read_bytes())
    assert (first.time, first.stream, second.stream) == (TIME, 1, 2)
    assert first.peaks[0] == Peak(
        "Hydrogen", 8.5, uncertainty=0.04, retention_time=30.72, area=15230.5, height=2210
    )


def test_the_sample_protocol_in_its_code_page():
    (measurement,) = read((SAMPLES / "protocol.csv").read_text("utf-8").encode("cp1251"))
    assert (measurement.time, measurement.stream) == (TIME, 2)
    assert judge(measurement).composition["methane"] == pytest.approx(85.873)
    assert judge(measurement).less_than == {"oxygen": 0.005}


@pytest.mark.parametrize(
    "content",
    [
        "methane,90.5\nnitrogen,9.5",
        "methane,90.5,mol%\nnitrogen,9.5,mol%\n",
        "Component,Mol%\nCH4,90.5\nN2,9.5\nTotals:,100\nZ factor,0.998\n",
        "Component,Nominal,Certified\nCH4,90,90.5\nN2,10,9.5\n",
        "Component,Requested amount,Actual amount\nCH4,90,90.5\nN2,10,9.5\n",
        "Gas,Share\nCH4,90.5\nN2,9.5\n",
        "Name,Value\nCH4\0\0,90.5\nN2\0\0\0,9.5\n",
        "Component;Mol %\nCH4;90,5\n;\nN2;9,5\nTotal;100,0\n",
        "No.,Name,Formula,CAS,Conc.\n1,Methane,CH4,74-82-8,90.5\n2,Nitrogen,N2,7727-37-9,9.5\n",
        "Name,Amount,Time\n,mol%,min\nCH4,90.5,1.2\nN2,9.5,0.8\n",
        "Name,Area %,Norm %,mass%,mol%\nCH4,80,90.6,84,90.5\nN2,20,9.4,16,9.5\n",
        "Name,mol%\nCH4,90.5\nN2,9.5\n,100\n",
        "Name,Value\nCH4,90.5\nN2,9.5\nTotal,100\nGross CV (MJ/m3),34.2\nPressure (bar),4\n",
        "Cylinder,4711\nOperator,7\nName,Value\nCH4,90.5\nN2,9.5\nSigned,\n",
    ],
)
def test_one_analysis(content):
    (measurement,) = read(content)
    assert amounts(measurement) == GAS
    assert judge(measurement).flags == ("time_assumed",)


@pytest.mark.parametrize(
    "content",
    [
        f"time,name,value\n{A},CH4,90.5\n{A},N2,9.5\n{B},CH4,91\n{B},N2,9\n",
        f"time,name,value\n{A},CH4,90.5\n,N2,9.5\nTotal,,100\n{B},CH4,91\n,N2,9\n",
        f"time,name,value\n{A},CH4,90.5\n{B},CH4,91\n{A},N2,9.5\n{B},N2,9\n",
        f"Date: {A}\nname,value\nCH4,90.5\nN2,9.5\n\nDate: {B}\nname,value\nCH4,91\nN2,9\n",
        f"Date,{A}\nCH4,90.5\nN2,9.5\nDate,{B}\nCH4,91\nN2,9\n",
        f"Component,{A},{B}\nCH4,90.5,91\nN2,9.5,9\nTotal,100,100\n",
        f"Component,Sample 1,Sample 2\nDate,{A},{B}\nCH4,90.5,91\nN2,9.5,9\n",
        f"Date,{A},{B}\nCH4,90.5,91\nN2,9.5,9\n",
    ],
)
def test_several_analyses(content):
    found = read(content)
    assert [(m.time, amounts(m)) for m in found] == [(TIME, GAS), (TIME.replace(minute=4), OTHER)]


@pytest.mark.parametrize("between", ["", "Total,100\n", "name,value\n"])
def test_several_analyses_without_times(between):
    found = read(f"name,value\nCH4,90.5\nN2,9.5\n{between}CH4,91\nN2,9\n")
    assert [amounts(m) for m in found] == [GAS, OTHER]


@pytest.mark.parametrize(
    ("row", "flag"),
    [
        ("Unobtainium,0.2", "unknown_component"),
        ("Unknown no. 2,0.2", "unknown_component"),
        ("?,0.2", "unknown_component"),
        ("Peak no 7,0.2", "unknown_component"),
        ("Unobtainium,3 ppm", "unknown_component"),
        (",0.2", "unknown_component"),
        ("CH4,0.2", "duplicate_component"),
    ],
)
def test_no_amount_is_dropped_silently(row, flag):
    (measurement,) = read(f"name,value\nCH4,90.5\n{row}\nN2,9.5\n")
    assert flag in judge(measurement).flags


def test_a_peak_without_an_amount_keeps_its_area():
    (measurement,) = read("name,mol%,RT (s),area\nCH4,100,60,900\n,,75,3\n")
    assert measurement.peaks[1] == Peak("", None, retention_time=75, area=3)
    assert judge(measurement).status == "good"


def test_the_sites_signal_wins():
    content = "Detector,Name,mol%\nTCD1,Methane,90.5\nTCD1,N2,9.5\nFID2,CH4,90.1\n"
    analysis = judge(read(content)[0])
    assert analysis.status == "bad"
    assert 'signal = "FID2" or "TCD1"' in analysis.reasons[0]
    assert [amounts(read(content, signal=s)[0])["methane"] for s in ("tcd", "FID2")] == [90.5, 90.1]


def test_units_and_coverage_by_the_row():
    (measurement,) = read("name,value,unit,U,k\nH2,99.99,mol%,0.004,2\nCO,150,ppb,30,3\n")
    assert [(p.amount, p.units, p.uncertainty) for p in measurement.peaks] == [
        (99.99, "mol%", 0.002),
        (0.15, "ppm mol", 0.01),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Name,RT,Area,Area %\nCH4,1.2,900,90\nN2,0.8,100,10\n", "area percentages"),
        ("Name,Amount,Unit\nCH4,90,ng/ul\nN2,10,ng/ul\n", "ng/ul"),
        ("Name,Area,%\nCH4,900,90\nN2,100,10\n", "area percentages"),
        ("Name,Amount,Unit\nCH4,90,mol%\nH2S,3,furlongs\n", "furlongs"),
        ("Name,Amount\nCH4,90,5\nN2,9,5\n", "3 cells under 2 titles"),
        ("Name,Amount\n" + "CH4,90\nN2,10\n" * 501, "over 1000 rows"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_column_for_each_analysis_keeps_the_units_of_each_row():
    first, _ = read("Component,Unit,North,South\nCH4,mol%,100,100\nH2S,ppm,3,2\n")
    assert [(p.amount, p.units) for p in first.peaks] == [(100, "mol%"), (3, "ppm mol")]


def test_a_cell_that_says_balance():
    content = "Component,Amount (mol%)\nN2,9\nCO2,0.5\nMethane,Balance\n"
    with pytest.raises(InputError, match='balance = "methane"'):
        read(content)
    (measurement,) = read(content, balance="CH4")
    assert judge(measurement, rules=Rules(balance="CH4")).composition["methane"] == 90.5


def test_hours_in_their_own_column_keep_analyses_apart():
    first, second = read("Date,Hour,Name,mol%\n2026-03-14,8,CH4,100\n2026-03-14,9,H2,100\n")
    assert (first.time, second.time) == (TIME, TIME.replace(hour=9))
