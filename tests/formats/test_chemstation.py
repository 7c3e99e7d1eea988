from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from gcdaemon.errors import InputError
from gcdaemon.formats.options import IncompleteError
from gcdaemon.gas.judge import judge
from gcdaemon.gas.reference import Reference
from tests.support import reference
from tests.support.reports import read, read_one, sample

ON_BOTH = (
    "  1.000                 -          -          -    Methane",
    "  1.000 BB      8.40000e4 1.00000e-3   84.00000    Methane",
)

NORMALIZED = """Signal 1: TCD1 A,

RetTime  Type     Area     Amt/Area     Norm    Grp   Name
 [min]         [25 uV*s]                 %
-------|------|----------|----------|----------|--|------------------
  0.750 BB     5000.00000 2.00000e-3  10.204082    Hydrogen
  2.250 VB S    2.20000e4 4.00000e-3  89.795918    Methane
Totals :                             100.000000
"""
BY_RETENTION_TIME = """Signal 1: TCD1 A, Front Signal
Signal 2: FID2 B, Back Signal

RetTime Sig  Type     Area     Amt/Area    Amount   Grp   Name
 [min]                                    [mol%]
-------|---|------|----------|----------|----------|--|------------------
  0.750   1 BB     5000.00000 2.00000e-3   10.00000    Hydrogen
  1.000   2 BB      8.90000e4 1.00000e-3   89.00000    Methane
  1.900   1                 -          -          -    Oxygen
  2.250   1 VB S    2.25000e4 4.00000e-3   90.00000    Methane
Totals :                                  189.00000
"""


def with_table(title, table):
    head = report(("External Standard", title)).partition(b"Signal 1:")[0]
    return head + f"{table}\n{'=' * 69}\n*** End of Report ***\n".encode()


def report(*changes):
    return sample("chemstation", *changes)


def amounts(measurement):
    return {peak.name: peak.amount for peak in measurement.peaks if peak.amount}


def test_the_table_of_a_real_report_parses():
    data = reference("reports/chemstation-calibrated.txt").read_bytes()
    measurement = read_one(data.replace(b"[ng/ul]", b"[ppm]  "))
    assert len(measurement.peaks) == 37
    assert amounts(measurement)["Glyoxylate"] == 531.23458
    assert measurement.time == datetime(2021, 10, 11, 23, 3, 47, tzinfo=UTC)


@pytest.mark.parametrize(("signal", "methane"), [("1", 83.25), ("FID2 B", 84), ("fid", 84)])
def test_the_site_says_which_signal_wins(signal, methane):
    measurement = read_one(report(ON_BOTH), signal=signal)
    assert amounts(measurement)["Methane"] == methane
    assert judge(measurement).status == "good"


@pytest.mark.parametrize("signal", [None, "ECD", "Signal"])
def test_two_amounts_are_not_chosen_between_by_chance(signal):
    with pytest.raises(InputError, match=r'methane .* signal = "TCD1 A" or "FID2 B" \(--signal'):
        read(report(ON_BOTH), signal=signal)


def test_a_normalized_percent_report():
    result = judge(read_one(with_table("Normalized Percent", NORMALIZED)))
    assert result.composition == {"hydrogen": 10.204082, "methane": 89.795918}


@pytest.mark.parametrize(("signal", "methane"), [("1", 90), ("TCD", 90), ("FID2 B", 89)])
def test_a_report_that_is_sorted_by_retention_time(signal, methane):
    data = with_table("External Standard", BY_RETENTION_TIME)
    assert amounts(read_one(data, signal=signal)) == {"Hydrogen": 10, "Methane": methane}
    with pytest.raises(InputError, match='signal = "TCD1 A" or "FID2 B"'):
        read(data)


def test_amounts_in_mg_per_m3_get_the_sites_conditions():
    normal = Reference(metering_temperature=0)
    assert read_one(report(("[mol%]", "[mg/m3]")), reference=normal).reference == normal


def test_day_and_month_are_not_guessed():
    data = report(("2/17/2026", "2/11/2026"))
    with pytest.raises(InputError, match="date_order"):
        read(data)
    measurement = read_one(data, date_order="dmy", zone=ZoneInfo("Europe/Kyiv"))
    assert measurement.time == datetime(2026, 4, 3, 11, 5, 9, tzinfo=UTC)


def test_decimal_commas():
    assert amounts(read_one(report((".", ",")))) == amounts(read_one(report()))


def test_an_unknown_peak_with_an_amount_makes_the_analysis_bad():
    data = report(("0.00000    ?", "0.12000    ?"))
    assert judge(read_one(data)).flags == ("unknown_component",)


def test_a_long_name_goes_on_in_the_next_line():
    data = report(("Propane", "2,2-Dimethylpropa\n" + " " * 51 + "ne"))
    assert judge(read_one(data)).composition["2,2-dimethylpropane"] == 0.75


def test_a_row_without_its_retention_time_keeps_its_amount():
    assert amounts(read_one(report(("  4.500 MM", "  ##### MM"))))["Propane"] == 0.75


@pytest.mark.parametrize("row", ["2.250 VB S    2", "     2.250 VB S    2", "  2.250 VB S 2"])
def test_a_row_that_has_slipped_is_not_cut_in_the_middle_of_a_number(row):
    with pytest.raises(InputError, match="does not fit its table's columns"):
        read(report(("  2.250 VB S    2", row)))


def test_a_table_with_a_damaged_heading_is_not_passed_over():
    assert amounts(read_one(report(("RetTime", "Zeit   ")))) == amounts(read_one(report()))
    with pytest.raises(InputError, match="no Amount or no Name column"):
        read(report().replace(b"Amount ", b"Menge  ", 1))


def test_a_report_far_longer_than_any_real_one_is_refused():
    with pytest.raises(InputError, match="longer than 1 MiB"):
        read(report(("Sorted By", "\n" * 2**20)))


def test_amounts_without_a_unit_need_the_setting():
    data = report(("[mol%]", ""))
    with pytest.raises(InputError, match="--units"):
        read(data)
    assert read_one(data, units="ppm").peaks[0].units == "ppm mol"


def test_reports_that_were_joined_give_one_measurement_each():
    second = report(("2:05:09", "2:25:09"))
    assert [m.time.minute for m in read(report() + second)] == [5, 25]
    with pytest.raises(IncompleteError):
        read(report() + second[:900])
