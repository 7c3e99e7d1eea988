import json

import pytest

from gcdaemon.store.verify import Verification
from tests.metering.history import History, column
from tests.support import reference_rows

DAY = ("--from", "2026-03-28", "--to", "2026-03-28")
BLEND = {"methane": 80, "hydrogen": 20}


@pytest.fixture
def station(tmp_path):
    history = History(tmp_path)
    history.analyse()
    history.run(1)
    history.wrong = history.analyse({"methane": 100})
    history.run(2)
    with history.store:
        yield history


def laboratory_file(folder, amounts=BLEND):
    path = folder / "lab.csv"
    names = ",".join(f'"{name}"' for name in amounts)
    path.write_text(f"time,{names}\n2026-03-28 07:00,{','.join(map(str, amounts.values()))}\n")
    return path


def revisions(station):
    return [json.loads(row.body) for row in station.store.entries("revision")]


def test_unchanged_inputs_give_the_original_exactly(station):
    result = station.call("recompute", *DAY, "--store", "--reason", "a check")
    assert "nothing differs" in result.stderr
    assert result.stdout.splitlines()[-1].split()[:2] == ["total", "9"]
    assert revisions(station) == []


def test_the_difference_is_shown_and_nothing_stored_unless_asked(station):
    head = station.store.head()
    result = station.call("recompute", "--analysis", laboratory_file(station.folder))
    assert -25 < float(result.stdout.split()[-1]) < -15
    assert station.store.head() == head


def test_a_revision_equals_what_the_right_analysis_would_have_booked(station, tmp_path):
    (tmp_path / "right").mkdir()
    right = History(tmp_path / "right")
    with right.store:
        right.analyse(BLEND)
        right.run(1)
    before = station.report("records")
    file = laboratory_file(station.folder)
    station.call(
        "recompute", "--analysis", file, "--instead-of", station.wrong, "--store", "--reason", "lab"
    )
    hours, (day,) = station.report("hours"), station.report("days")
    hour = right.hours[0]
    assert column(hours, "revised_energy_MJ") == [None, *[pytest.approx(hour.energy_MJ)] * 2]
    assert float(day["revised_co2_kg"]) == pytest.approx(station.hours[0].co2_kg + 2 * hour.co2_kg)
    after = station.report("records")
    assert column(after, "energy_MJ") == column(before, "energy_MJ")
    assert [row["revision_reason"] for row in after] == [""] * 3 + ["lab"] * 6
    assert [row["reason"] for row in station.report("revisions")] == ["lab"] * 2
    assert "As revised" in station.call("report", "--format", "html").stdout
    assert len(list(station.store.entries("analysis", "gc1"))) == 2
    assert station.store.get(revisions(station)[0]["analysis_ids"][0]).kind == "analysis"
    assert list(Verification(station.store, ()).faults()) == []


def test_a_revision_is_queued_only_where_there_is_a_broker(station):
    def topics_after(method):
        everything = ("--from", "2020-01", "--to", "2099-01")
        station.call("recompute", *everything, "--method", method, "--store", "--reason", "audit")
        return [address for (address,) in station.store.rows("SELECT address FROM outbox")]

    assert topics_after("aga8-detail") == []
    with (station.folder / "station.toml").open("a") as config:
        config.write('\n[mqtt]\nhost = "127.0.0.1"\n')
    assert topics_after("sgerg-mod-h2") == ["gcdaemon/north/meters/run1/revision"] * 3


def test_another_method_gives_the_published_z(tmp_path):
    row = reference_rows("blends/blends.csv")[0]
    amounts = {name: float(row[name]) for name in list(row)[1:14]}
    history = History(tmp_path)
    with history.store:
        history.analyse(amounts, "aga8-detail")
        history.run(1, pressure_kPa=4301.325, temperature_C=20)
        history.call("recompute", *DAY, "--method", "sou-co2", "--store", "--reason", "contract")
        expected = 600 * 4301.325 / 101.325 * 288.15 / 293.15 / float(row["z_sou_co2"])
        found = revisions(history)[0]["revised"]["base_volume_m3"]
        assert found == pytest.approx(expected, rel=4e-5)


def test_revisions_build_on_each_other_and_can_be_undone(station):
    def revise(*arguments):
        station.call("recompute", *arguments, "--store", "--reason", "why")
        return station.report("hours")[1]

    file = laboratory_file(station.folder)
    revise("--from", "2026-03-28T07:00", "--to", "2026-03-28T07:20", "--analysis", file)
    hour = revise("--from", "2026-03-28T07:00", "--to", "2026-03-28T08:00", "--method=aga8-detail")
    first, second = revisions(station)
    assert (second["replaces"], second["records"]) == (first["id"], 3)
    assert second["analysis_ids"] == [*first["analysis_ids"], station.wrong]
    assert float(hour["revised_energy_MJ"]) == pytest.approx(second["revised"]["energy_MJ"])
    hour = revise(*DAY)
    assert float(hour["revised_energy_MJ"]) == pytest.approx(float(hour["energy_MJ"]), rel=1e-15)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--store", *DAY], 2, "needs a --reason"),
        (["--store", "--reason", "x"], 2, "give --from and --to"),
        (["--meter", "run2"], 2, 'did you mean "run1"'),
        (["--from", "2027-01"], 1, "no such records"),
        (["--analysis", "f00d"], 1, "neither a file nor the id"),
    ],
)
def test_a_wrong_call_is_explained(station, arguments, status, words):
    assert words in station.call("recompute", *arguments, status=status).stderr


def test_a_bad_analysis_is_refused(station):
    file = laboratory_file(station.folder, {"methane": 70, "hydrogen": 20})
    assert "cannot be used" in station.call("recompute", "--analysis", file, status=1).stderr
