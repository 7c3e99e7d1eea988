"""A case is a folder: a device's keys, a file from `probe --record`, and what it must give."""

import json
import tomllib
from pathlib import Path

import msgspec
import pytest

from gcdaemon.collectors.modbus.inspection import Inspection
from tests.support.polling import analyser, meter

CASES = sorted(Path(__file__).with_name("cases").iterdir())


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
async def test_a_recording_is_decoded(folder):
    keys = tomllib.loads((folder / "device.toml").read_text())
    expected = json.loads((folder / "expected.json").read_text())
    inspection = Inspection((meter if "volume" in expected else analyser)(**keys))
    for line in map(json.loads, (folder / "recording.jsonl").read_text().splitlines()):
        request = line["unit"], bytes.fromhex(line["request"])
        inspection.exchanges[request] = line["reply"] and bytes.fromhex(line["reply"])
    look = await inspection.look()
    assert look.nonsense == []
    found = json.loads(msgspec.json.encode(look.found))
    assert {key: found[key] for key in expected} == expected
