"""`verify` and `backup`, on a store that a daemon holds."""

import json

import pytest
from click.testing import CliRunner

from gcdaemon.cli import main
from gcdaemon.store import Change, Store
from tests.support.journal import by_hand, change, deliver, entry

STATION = """
[station]
id = "north"
timezone = "UTC"
data_dir = {data}

[[analyser]]
id = "lab"
type = "folder"
path = {drop}
"""


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "data") as store:
        store.commit(*(change(n, kind="analysis", xml=b"<x>%d</x>" % n) for n in range(3)))
        deliver(store)
        store.commit(Change([entry("unwritten", xml=b"<x/>", topic="t")], {"totals": b"42"}))
        yield store


@pytest.fixture
def run(tmp_path, monkeypatch):
    paths = {name: json.dumps(str(tmp_path / name)) for name in ("data", "drop")}
    (tmp_path / "station.toml").write_text(STATION.format(**paths))
    monkeypatch.chdir(tmp_path)

    def run(command, *arguments):
        arguments = [command, "--config", "station.toml", *map(str, arguments)]
        return CliRunner().invoke(main, arguments, catch_exceptions=False)

    return run


def test_an_intact_store(store, run):
    result = run("verify", "--head", store.head())
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.splitlines() == [
        "intact: 4 entries, 3 XML files",
        "not yet written: 1 XML files",
        f"confirmed: {store.head()}",
        f"head: {store.head()}",
    ]


def test_faults_are_listed_as_plain_text_and_fail(store, run):
    by_hand(store.path.parent, "UPDATE journal SET id = char(27) || '[2J' WHERE number = 1")
    next(store.archive.rglob("2.xml")).write_text("<x>9</x>")
    result = run("verify")
    assert (result.exit_code, len(result.stdout.splitlines())) == (1, 2)
    assert "2 faults" in result.stderr and "\x1b" not in result.stdout


def test_wrong_calls(run):
    assert run("verify", "--head", "12:abc").exit_code == 2
    for command in ("verify", "backup"):
        result = run(command)
        assert (result.exit_code, "no store" in result.stderr) == (1, True)


def test_a_backup_is_a_data_directory(store, run, tmp_path):
    assert run("backup", "copies/one").exit_code == 0
    head = store.head()
    store.commit(change("later"))
    assert run("verify", "--data-dir", "copies/one", "--head", head).exit_code == 0
    assert run("verify", "--data-dir", "copies/one", "--head", store.head()).exit_code == 1
    with Store.open(tmp_path / "copies/one") as restored:
        assert (restored.state(), restored.head()) == ({"totals": b"42"}, head)
        deliver(restored)
        assert len(list(restored.archive.rglob("*.xml"))) == 4


def test_a_backup_names_its_own_folder_and_overwrites_nothing(store, run, tmp_path):
    assert run("backup").exit_code == 0
    [folder] = tmp_path.glob("gcdaemon-north-*Z")
    for target in (folder, "data", "station.toml"):
        result = run("backup", target)
        assert (result.exit_code, "exists already" in result.stderr) == (2, True)


def test_a_backup_of_a_faulty_store_is_kept_but_fails(store, run, tmp_path):
    next(store.archive.rglob("1.xml")).unlink()
    result = run("backup", "copy")
    assert (result.exit_code, "1.xml (entry 2) is missing" in result.stdout) == (1, True)
    assert (tmp_path / "copy/gcdaemon.db").exists()
