"""Tables with a row for each analysis."""

from datetime import UTC, datetime

import pytest

from gcdaemon.errors import InputError
from gcdaemon.formats import text
from gcdaemon.formats.options import IncompleteError
from gcdaemon.gas.judge import identify, judge
from gcdaemon.gas.reference import Reference
from tests.support.tables import MODIFIED, SAMPLES, amounts, measurements, read

GAS = {"methane": 90.5, "nitrogen": 9.5}
TIME = datetime(2026, 3, 14, 8, tzinfo=UTC)
ROW = "2026-03-14 08:00,90.5,9.5"


def test_the_sample_log():
    first, second, third = read((SAMPLES / "log.csv").read_bytes(), zone="Europe/Kyiv")
    assert (first.time, first.stream, second.stream) == (TIME.replace(hour=6), 1, 2)
    assert first.origin == "gas.csv, line 2"
    assert first.properties == {"volume_gross_calorific_value": 36.41}
    assert judge(first).composition["hydrogen_sulfide"] == pytest.approx(3.2e-4, rel=1e-5)
    assert (second.peaks[-1].amount, second.peaks[-1].less_than) == (0, 0.5)
    assert amounts(third)["hydrogen"] == 0
    assert {judge(m).status for m in (first, second, third)} == {"good"}


@pytest.mark.parametrize(
    "content",
    [
        f"time,CH4,N2\n{ROW}",
        f"TIMESTAMP,METHANE,NITROGEN\r\n\r\n,,\r\n{ROW},,\r\n",
        "sep=;\nDatum;Uhrzeit;Methan;Stickstoff\n14.03.2026;08:00;90,5;9,5\n",
        "Дата и время;Метан, % мол.;Азот, % мол.\n14.03.2026 8:00;90,5;9,5\n",
        'time,CH4,N2\n2026-03-14 08:00,"90,5","9,5"\n',
        "time\tCH4 [mol %]\tN2 [mol %]\n2026-03-14 08:00\t90,5\t9,5\n",
        "time               CH4    N2\n2026-03-14 08:00   90.5   9.5\n",
        f"time,x(CH4),mol% N2\n{ROW}\n",
        f"analysis_time,methane_mol_pct,N2%\n{ROW}\n",
        f"# time,Methane (CH4),Nitrogen N2 conc.\n{ROW}\n",
        "time,CH4,N2\n2026-03-14 08:00,90.5%,9.5 %\n",
        f"Hydrogen blend, north station\nCarrier,Helium\nPressure,5\n\ntime,CH4,N2\n{ROW}\n",
        f"time,CH4,N2\n,mol%,mol%\n{ROW}\n",
        f"time,CH4 (mol%),N2（mol%）\n-,%,%\n{ROW}\n",
        "date,time,CH4,N2,note\n46095,08:00,90.5,9.5,a\0b\n",
        f"time,CH4,N2\n{ROW}\nTotal,90.5,9.5\nAverage,90.5,9.5\nRows,1\nApproved by,A. N.\n",
        f"time,CH4,N2,Sum\n{ROW},100\n",
        f"time,CH4,N2,Totals,combustion_potential\n{ROW},100,36.5\n",
        f"time,CH4 Avg,N2 (mean)\n{ROW}\n",
        "Date,Hour,CH4,N2\n2026-03-14,8,90.5,9.5\n",
        "Date,Hour,CH4,N2\n2026-03-14,08:00,90.5,9.5\n",
        f",time,CH4,N2\n0,{ROW}\n",
        f"Taken,CH4,N2\n{ROW}\n",
        f"time,CH4,N2,comment\n{ROW},filter changed, all well\n",
        f'time,CH4,N2,comment\n{ROW},"two\nlines"\n',
        "Date: 14.03.2026\nTime,CH4,N2\n08:00,90.5,9.5\n",
        "Time (UTC+2),CH4,N2\n2026-03-14 10:00,90.5,9.5\n",
        "Date (dd.mm.yyyy),Time (hh:mm),CH4,N2\n14.03.2026,08:00,90.5,9.5\n",
        f"time,CH4,N2,CH4 norm,N2 norm,CH4 (mass%)\n{ROW},90.6,9.4,84.5\n",
        f"time,CH4,N2,Sample ID,Run #,Methane number,Water dew point (°C),Line pressure,Z,HHV\n"
        f"{ROW},17,3,80,-12,41.2,0.998,1012\n",
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(content):
    (measurement,) = read(content)
    assert (measurement.time, amounts(measurement)) == (TIME, GAS)
    assert {peak.units for peak in measurement.peaks} == {"mol%"}
    assert judge(measurement).flags == ()


@pytest.mark.parametrize(
    ("content", "options", "units"),
    [
        ("CH4,N2\n0.905,0.095\n", {}, ["mol_fr", "mol_fr"]),
        ("CH4,N2\n0.5,0.5\n90,10\n", {}, ["mol%", "mol%"]),
        ("CH4,N2\n0.5,0.1\n", {"units": "ppm"}, ["ppm mol", "ppm mol"]),
        ("CH4,H2S (mg/m3)\n100,3\n", {}, ["mol%", "mg/m3"]),
        ("CH4,H2S (mg/Nm3),COS (г/м3)\n100,3,0.001\n", {}, ["mol%", "mg/m3", "mg/m3"]),
        ("Amounts in wt%\nCH4,N2 (%)\n90,10\n", {}, ["mass%", "mass%"]),
        ("Blend with 20 vol% H2\nCH4,H2\n80,20\n", {}, ["mol%", "mol%"]),
        ("mol%,,ppm\nCH4,N2,H2S\n90,10,3\n", {}, ["mol%", "mol%", "ppm mol"]),
        ("CH4,H2S\n100,3 ppm\n", {}, ["mol%", "ppm mol"]),
        ("CH4 (vol%),N2 (vol%)\n90,10\n", {"units": "mol%"}, ["mol%", "mol%"]),
    ],
)
def test_units(content, options, units):
    assert [peak.units for peak in read(content, **options)[0].peaks] == units


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("H2\n0.8\n", {}, "line 2.*fraction from a percent.*--units"),
        ("H2,CO2\n0.6,0.4\n", {"measures": "part"}, "--units"),
        ("N2,He\n30,20\n", {"balance": "H2"}, "--units"),
        ("CH4 (vol%),N2 (vol%)\n90,10\n", {}, "ideal gas.*--units"),
        ("Area % report\nCH4,N2\n90,10\n", {}, "area percentages"),
        ("CH4 area%,N2 area%\n90,10\n", {}, "area percentages"),
        ("date,CH4\n03/04/2026,100\n", {}, 'line 2: "03/04/2026".*--date-order'),
        ('CH4,N2 (ppm)\n100,"1,234"\n', {}, 'line 2.*"1,234".*--decimal'),
        ("CH4,N2\n90,5,9,5\n", {}, "line 2: 4 cells under 2 titles"),
        ("CH4,C2,N2\n90,10\n", {}, "line 2: 2 cells under 3 titles"),
        ("CH4,N2\n9O.5,9.5\n", {}, 'line 2: "CH4": "9O.5" is not a number'),
        ("CH4,N2\n9O.5,9.S\n90,10\n", {}, 'line 2: "CH4": "9O.5" is not a number'),
        (f"time,CH4,N2\n{ROW}\n,90.5,9.5\n", {}, "line 3: the row has no date"),
        ('CH4,N2,note\n90,10,"a\n91,9,b\n92,8,"c\n', {}, "quote in line 2"),
        ("a,b\n1,2\n", {}, "no table.*names"),
        ("CH4" + ",x" * text.MAX_COLUMNS + "\n", {}, "more than 1000 columns"),
        (b"\xd0\xcf\x11\xe0", {}, "save the table as xlsx or CSV"),
    ],
)
def test_refusals(content, options, message):
    with pytest.raises(InputError, match=f"^gas.csv.*{message}"):
        read(content, **options)


def test_the_limit_of_rows(monkeypatch):
    monkeypatch.setattr(text, "MAX_ROWS", 3)
    with pytest.raises(InputError, match="more than 3 rows"):
        read("CH4\n100\n100\n100\n")


@pytest.mark.parametrize("end", ["", "90.5", "90.5,", "90.5,9."])
def test_a_file_that_is_cut_short(end):
    with pytest.raises(IncompleteError):
        read("time,CH4,N2\n" + f"{ROW}\n" * 3 + f"2026-03-14 09:00,{end}")


def test_rows_behind_a_faulty_one_are_read_before_the_refusal():
    found = measurements("CH4,N2\n90,10\nx,9\n92,8\n93,y\n")
    assert [amounts(next(found))["methane"] for _ in range(2)] == [90, 92]
    with pytest.raises(InputError, match=r"line 3.*and 1 more"):
        next(found)


def test_evidence_for_the_order_may_come_late():
    first, *_ = read("date,CH4\n" + "03/04/2026,100\n" * 500 + "04/13/2026,100\n")
    assert first.time.month == 3


@pytest.mark.parametrize(
    "title",
    ["Unobtainium", "Odorant (ppm)", "C4", "Other", "H2 sensor", "", "NO (ppm)", "p cresol"],
)
def test_an_unknown_column_with_an_amount_makes_the_analysis_bad(title):
    (measurement,) = read(f"CH4,N2,{title},note\n90.5,9.5,0.2,\n")
    assert "unknown_component" in judge(measurement).flags


def test_an_unknown_column_that_cannot_be_an_amount_is_only_flagged():
    analysis = judge(read("CH4,N2,Foo,Bar baz\n90.5,9.5,4711,text\n")[0])
    assert (analysis.status, analysis.flags) == ("good", ("time_assumed", "column_ignored"))


def test_the_sites_names():
    names = {"Peak A": "methane", "Peak B": "N2", "Foo": "ignore"}
    (measurement,) = read("peak a (mol%),Peak B,Foo\n90.5,9.5,3\n", names=names)
    assert amounts(measurement) == {"peak a": 90.5, "Peak B": 9.5}


def test_details_beside_the_amounts():
    (measurement,) = read(
        "CH4,u(CH4),CH4 RT (min),CH4 area,CH4 height,N2,N2 expanded uncertainty (k=2),H2,H2 rel u\n"
        "80,0.05,1.5,1234.5,99,10,0.04,10,2\n"
    )
    methane, nitrogen, hydrogen = measurement.peaks
    assert (methane.retention_time, methane.area, methane.height) == (90, 1234.5, 99)
    assert [p.uncertainty for p in (methane, nitrogen, hydrogen)] == [0.05, 0.02, 0.2]


def test_titles_in_two_rows_with_merged_cells():
    (measurement,) = read("Time,CH4,,N2,\n,mol%,Area,mol%,Area\n2026-03-14 08:00,90.5,700,9.5,80\n")
    assert [(p.amount, p.area) for p in measurement.peaks] == [(90.5, 700), (9.5, 80)]


def test_a_later_header_replaces_the_first():
    found = read("CH4,N2\n90,10\nN2,H2,CH4\n1,9,90\n")
    assert [amounts(m)["nitrogen"] for m in found] == [10, 1]


def test_streams_kinds_and_the_sources_own_verdict():
    found = read(
        "Stream,Type,Status,Alarm,CH4\nStream 2,,OK,0,100\nNorth,,Failed,,100\n"
        "3,Cal,,,100\nCAL,,,,100\n1,,,Low carrier,100\n1,,,,ERR\n"
    )
    assert [(m.stream, m.kind, judge(m).status) for m in found] == [
        (2, "process", "good"),
        ("North", "process", "bad"),
        (3, "calibration", "good"),
        ("calibration", "calibration", "good"),
        (1, "process", "bad"),
        (1, "process", "bad"),
    ]


def test_a_total_that_is_not_the_sum():
    normalised, short = read("CH4,N2,Total\n90,10,93.5\n90,9,100\n")
    assert (normalised.unnormalised_total, judge(normalised).status) == (93.5, "bad")
    assert judge(short).status == "suspect"


def test_a_calorimeter():
    first, _ = read((SAMPLES / "calorimeter.csv").read_bytes(), measures="part")
    assert first.properties == {"volume_gross_calorific_value": 36.45, "relative_density": 0.5612}
    assert amounts(first) == {"carbon_dioxide": 0.627, "hydrogen": 8.5}


def test_btu_need_the_conditions_of_their_cubic_foot():
    content = "HHV (Btu/scf),SG\n1030,0.6\n"
    with pytest.raises(InputError, match=r"cubic foot.*--reference"):
        read(content)
    (measurement,) = read(content, reference=Reference(metering_pressure=101.56))
    assert measurement.properties["volume_gross_calorific_value"] == pytest.approx(38.37672)
    (measurement,) = read("HHV (MJ/m3),HHV (Btu/scf)\n38.4,1030\n")
    assert measurement.properties == {"volume_gross_calorific_value": 38.4}


def test_the_conditions_of_properties():
    (measurement,) = read('"Hs (MJ/Nm3, 25/0)",density_kg_m3\n40.1,0.78\n')
    assert measurement.properties == {"volume_gross_calorific_value": 40.1, "gas_density": 0.78}
    assert measurement.reference == Reference(combustion_temperature=25, metering_temperature=0)
    for content in ("Hs (MJ/Nm3)\n40.1\n", "Hs\n10.5\n"):
        with pytest.raises(InputError, match=r"line 2.*title"):
            read(content)


@pytest.mark.parametrize(
    "content",
    [
        "CH4,N2\n90,10\n90,10\n91,9\n",
        "date,CH4\n2026-03-14,100\n2026-03-15,100\n2026-03-14,100\n",
        "time,sample,CH4\n" + "".join(f"2026-03-14 08:00,{s},100\n" for s in "ABC"),
    ],
)
def test_distinct_rows_have_distinct_ids_that_a_later_copy_shares(content):
    ids = [identify(m) for m in read(content)]
    assert len(set(ids)) == 3
    assert [identify(m) for m in read(content.encode("utf-16"), modified=TIME)] == ids


def test_a_file_without_a_time():
    (measurement,) = read("CH4,N2\n90,10\n")
    assert (measurement.time, measurement.flags) == (MODIFIED, ("time_assumed",))


@pytest.mark.parametrize(
    ("title", "cell", "kind", "status"),
    [
        ("Valid", "FALSE", "process", "bad"),
        ("Valid", "0", "process", "bad"),
        ("Valid", "1", "process", "good"),
        ("Status", "0", "process", "good"),
        ("Sample Type", "Standard", "calibration", "good"),
        ("Sample Type", "Validation", "calibration", "good"),
        ("Sample Type", "Unknown", "process", "good"),
        ("Mode", "Calibrate", "calibration", "good"),
        ("Sample", "CalGas", "calibration", "good"),
        ("Sample", "Reference gas 2", "calibration", "good"),
        ("Sample", "Calgary inlet", "process", "good"),
        ("Sample", "Standard Oil", "process", "good"),
    ],
)
def test_runs_that_must_not_be_billed_from(title, cell, kind, status):
    (measurement,) = read(f"time,CH4,N2,{title}\n{ROW},{cell}\n")
    assert (measurement.kind, judge(measurement).status) == (kind, status)
