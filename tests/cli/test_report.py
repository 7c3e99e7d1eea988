import json

import openpyxl
import pytest
from lxml import html

from tests.metering.history import History, column
from tests.support import gcdaemon

HOSTILE = "=cmd|' <script>x</script> [bold]\x1b[2J"


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """Five gas days, across the change to summer time and a month's end, and 2 h 20 min more."""
    history = History(tmp_path_factory.mktemp("station"))
    history.analyse()
    history.run(23 + 24)
    history.analyse({"methane": 80, "hydrogen": 20})
    history.event("odd", HOSTILE)
    history.run(3 * 24 + 2 + 1 / 3, pressure_kPa=5000)
    with history.store:
        yield history


def test_gas_days_include_the_running_one(station):
    days = station.report()
    assert column(days, "volume_m3") == [13_800, 14_400, 14_400, 14_400, 14_400, 1400]
    assert (days[0]["gas_day"], days[0]["end"]) == ("2026-03-28", "2026-03-29T06:00:00+03:00")
    assert [day["flags"] for day in days] == [""] * 5 + ["open"]


def test_records_hours_days_and_months_have_the_same_sum(station):
    for kind in ("records", "hours", "days", "months"):
        energy = sum(column(station.report(kind), "energy_MJ"))
        assert energy == pytest.approx(station.totals.energy_MJ, rel=1e-13)


def test_a_month_is_the_sum_of_its_gas_days(station):
    (march,) = station.report("months", "--from", "2026-03", "--to", "2026-03")
    assert (march["month"], march["flags"]) == ("2026-03", "partial")
    assert float(march["volume_m3"]) == 95 * 600
    assert float(march["pressure_kPa"]) == pytest.approx((47 * 4053 + 48 * 5000) / 95)


@pytest.mark.parametrize(
    ("first", "last", "hours"),
    [
        ("2026-03-28", "2026-03-28", 23),
        ("2026-03-29T02:00", "2026-03-29 05:00", 2),
        ("2026-03-29T00:00Z", "2026-03-29T05:00Z", 5),
        ("2026-04-02T07:00", "2030-01", 2),
        ("2020-01", "2020-02", 0),
    ],
)
def test_a_range_takes_what_begins_in_it(station, first, last, hours):
    assert len(station.report("hours", "--from", first, "--to", last)) == hours


def test_a_supplement_joins_its_hour_and_day(tmp_path):
    history = History(tmp_path)
    with history.store:
        history.analyse()
        history.run(21.5)
        history.idle(4 * 3600 - 600, every=600)
        history.save()
        assert history.report()[0]["flags"] == "incomplete"
        history.index += 2300
        history.run(1)
        assert column(history.report("hours"), "volume_m3")[:26] == [600] * 26
        day = history.report()[0]
        assert (day["volume_m3"], day["flags"]) == ("13800.0", "estimated")


def test_analyses_as_json(station):
    text = station.call("report", "analyses", "--analyser", "gc1", "--format", "json").stdout
    rows = [json.loads(line) for line in text.splitlines()]
    assert [(row["methane"], row["hydrogen"]) for row in rows] == [(92, None), (80, 20)]
    assert rows[1]["time"] == "2026-03-30T06:00:00+03:00"


def test_text_stays_text(station, tmp_path):
    assert station.report("events")[-1]["text"] == f"'{HOSTILE}"
    assert "[bold] [2J" in station.call("report", "events").stdout
    station.call("report", "days", "events", "-o", tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert book["days"]["E2"].value == 13_800
    assert book["events"]["E3"].data_type == "s"


def test_the_statement_has_totals_plots_and_events(station):
    page = html.fromstring(station.call("report", "--format", "html").stdout_bytes)
    total = [cell.text for cell in page.xpath("//tr[@class='total']/td")]
    assert total[:2] == ["Total", "72\N{NARROW NO-BREAK SPACE}800.000"]
    assert (len(page.xpath("//svg")), page.xpath("//script")) == (5, [])
    assert "Provisional" in page.text_content()
    assert "<script>x</script>" in page.text_content()


def test_the_statement_of_one_day_goes_by_hours(station):
    text = station.call("report", "--format=html", "--from=2026-03-28", "--to=2026-03-28").stdout
    assert len(html.fromstring(text).xpath("//section/table[@class='periods']/tr")) == 23 + 1
    assert "Provisional" not in text


def test_the_command_works_while_the_store_is_held(station):
    result = gcdaemon("report", "--config", station.config)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.splitlines()[4].split()[:3] == ["run1", "2026-03-28", "13800.000"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--from", "yesterday"], "write it like 2026-03"),
        (["--to", "9999-12-31"], "write it like 2026-03"),
        (["--from", "2026-04", "--to", "2026-03"], "is not before"),
        (["--from", "2026-10-25T03:30"], "add its offset"),
        (["--meter", "run"], 'did you mean "run1"'),
        (["days", "hours"], "write xlsx"),
        (["events", "--format", "html"], "as CSV"),
    ],
)
def test_a_wrong_call_is_explained(station, arguments, words):
    assert words in station.call("report", *arguments, status=2).stderr


def test_a_suffix_that_is_no_format_is_refused(tmp_path):
    result = gcdaemon("report", "--config", "station.toml", "-o", "march.pdf", cwd=tmp_path)
    assert result.returncode == 2
    assert "march.pdf: a report is .txt, .csv" in result.stderr
    assert not (tmp_path / "march.pdf").exists()
