"""The shipped JSON Schemas, against the structs and against what a subscriber gets."""

import copy
import json
import runpy
from datetime import UTC, datetime, timedelta

import pytest
from jsonschema import Draft202012Validator

from gcdaemon import messages
from tests.support import ROOT, eventually, gcdaemon
from tests.support.broker import Broker
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, mqtt, run

FOLDER = ROOT / "config/schemas"
GENERATOR = runpy.run_path(str(FOLDER / "generate.py"))
SCHEMAS = {path.stem: json.loads(path.read_text()) for path in FOLDER.glob("*.json")}
BY_TOPIC = {"hour": "period", "day": "period", "events": "event"}
REPORT = "component,mol%,retention time,area\nmethane,90,35.2,1e6\nhydrogen,10,12.5,2e4\n"


def closed(schema):
    """The shipped schemas allow for fields to come. Today's messages may have none of those."""
    schema = copy.deepcopy(schema)
    for part in (schema, *schema.get("$defs", {}).values()):
        part["additionalProperties"] = False
    return Draft202012Validator(schema)


def test_the_files_are_those_of_the_structs():
    generated = {name: GENERATOR["schema"](name) for name in GENERATOR["MESSAGES"]}
    assert generated == SCHEMAS, "run: python config/schemas/generate.py"
    for schema in SCHEMAS.values():
        Draft202012Validator.check_schema(schema)


def test_every_message_has_a_schema():
    public = [getattr(messages, name) for name in messages.__all__]
    kinds = {k for k in public if isinstance(k, type) and issubclass(k, messages.Message)}
    assert {k for k in kinds if not k.__subclasses__()} == set(GENERATOR["MESSAGES"].values())


def test_the_manual_names_every_field():
    page = (ROOT / "docs/messages.md").read_text(encoding="utf-8")
    fields = {field for schema in SCHEMAS.values() for field in schema["properties"]}
    assert {field for field in fields if f"`{field}`" not in page} == set()


def test_what_convert_prints_is_valid_and_a_slip_is_not(tmp_path):
    (tmp_path / "report.csv").write_text(REPORT)
    message = json.loads(gcdaemon("convert", tmp_path / "report.csv", "--to", "json").stdout)
    validator = closed(SCHEMAS["analysis"])
    validator.validate(message)
    assert message["peaks"]
    for slip in (
        {"schema": 2},
        {"status": "fine"},
        {"time": "2026-03-01T12:00:00+02:00"},
        {"composition": {"methane": "90"}},
        {"reference": {}},
    ):
        assert not validator.is_valid(message | slip), slip


@pytest.fixture
def published(tmp_path):
    """Each topic's last word with a payload, from a station that had cause to say everything."""
    (tmp_path / "drop").mkdir()
    (tmp_path / "drop/report.csv").write_text(REPORT)
    lab = {"id": "lab", "type": "folder", "path": "drop", "settle_seconds": 0.05}
    quality = {"limits": ["example-pipeline"], "test_gas": "G20"}
    with Broker(tmp_path) as broker, simulate(chromatograph(), meter(flow=36_000)) as sim:
        heard = broker.subscriber()

        def hear(leaf, count=1):
            eventually(lambda: len(heard.json(f"gcdaemon/north/{leaf}")) >= count)

        analysers = [gc(sim["gc1"].url, quality=quality), lab]
        tables = {"mqtt": mqtt(broker), "analyser": analysers, "meter": [run(sim["run1"].url)]}
        with Daemon(tmp_path, **tables) as daemon:
            cycles = ({}, {"kind": "calibration"}, {"methane": float("nan")})
            for count, keys in enumerate(cycles, 1):
                sim["gc1"].cycle({"methane": 88, "ethane": 2, "hydrogen": 10}, **keys)
                hear("analysers/gc1/+/analysis", count)
            hear("meters/run1/reading", 4)
            # New reference conditions end the open hour and day.
            assert daemon.reload(reference={"combustion_temperature": 25})
            days = [(datetime.now(UTC) + timedelta(days)).date() for days in (-2, 2)]
            revised = gcdaemon(
                *("recompute", "--config", daemon.config, "--from", days[0], "--to", days[1]),
                *("--method", "aga8-detail", "--store", "--reason", "a test"),
            )
            assert revised.returncode == 0, revised.stderr
            for leaf in ("hour", "day", "revision"):
                hear(f"meters/run1/{leaf}")
            hear("analysers/lab/+/analysis")
            hear("audit")
            daemon.stop()
        return [(m.topic.rpartition("/")[2], m.payload) for m in heard.messages[:]]


def test_everything_that_a_station_publishes_is_valid(published):
    validators = {name: closed(schema) for name, schema in SCHEMAS.items()}
    seen = set()
    for leaf, payload in published:
        if leaf not in ("status", "iso23219"):
            seen.add(name := BY_TOPIC.get(leaf, leaf))
            validators[name].validate(json.loads(payload))
    assert seen == SCHEMAS.keys()
    qualities = [json.loads(p)["quality"] for leaf, p in published if leaf == "analysis"]
    assert any(quality["limits"] and quality["test_gas"] for quality in qualities)
