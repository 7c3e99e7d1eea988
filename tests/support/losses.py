"""What truly happened at a site, held against its store, its archive and its subscriber."""

import json
import math
from collections import Counter, defaultdict
from datetime import datetime

from lxml import etree

from gcdaemon.store import Store
from tests.support import gcdaemon
from tests.support.site import METERS, PRESSURE_KPA

AMOUNTS = ("volume_m3", "base_volume_m3", "energy_MJ")
TOPICS = {
    "analysis": "analysers/{source}/{stream}/analysis",
    "reading": "meters/{source}/reading",
    "hour": "meters/{source}/hour",
    "day": "meters/{source}/day",
    "revision": "meters/{source}/revision",
    "event": "events",
    "head": "audit",
}


def losses(site):
    """A sentence for all that is lost, doubled, out of order or wrong. Call `finish` first."""
    found = [*_analyses(site), *_deliveries(site), *_files(site), *_mishaps(site)]
    for meter in METERS:
        readings = site.daemon.stored("reading", meter)
        checks = (_totals(site, meter, readings), _conversions(site, readings))
        for check in (*checks, _periods(site, meter, readings)):
            found += [f"{meter}: {fault}" for fault in check]
    return found


def _analyses(site):
    for source, made in site.made.items():
        stored = site.daemon.stored("analysis", source)
        hydrogen = [round(analysis["composition"]["hydrogen"], 3) for analysis in stored]
        yield from _differences(f"{source}: analyses, by their hydrogen", made, hydrogen)
    done = sorted(path.name for path in site.drop.glob("done/*"))
    yield from _differences("files in done/", sorted(site.files), done)


def _deliveries(site):
    stored, heard = _stored_by_topic(site.daemon), _heard_by_topic(site)
    for topic in sorted(stored.keys() | heard.keys()):
        ids = [json.loads(body)["id"] for body in stored[topic]]
        first_arrivals = list(dict.fromkeys(heard[topic]))
        yield from _differences(topic, ids, list(map(_id, first_arrivals)))
        if ids and heard[topic] and _id(heard[topic][-1]) != ids[-1]:
            yield f"{topic}: the last message is not the latest"
        if not topic.endswith("iso23219") and set(heard[topic]) - set(stored[topic]):
            yield f"{topic}: a message is not as it is stored"


def _stored_by_topic(daemon):
    with Store.attach(daemon.data_dir) as store:
        entries = [entry for kind in TOPICS for entry in store.entries(kind)]
    topics = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry.number):
        stream = json.loads(entry.body).get("stream")
        topic = TOPICS[entry.kind].format(source=entry.source, stream=stream)
        topics[topic].append(entry.body)
        if entry.kind == "analysis":
            topics[topic.replace("/analysis", "/iso23219")].append(entry.body)
    return topics


def _heard_by_topic(site):
    topics = defaultdict(list)
    for message in site.heard.messages[:]:
        topics[message.topic.removeprefix("gcdaemon/north/")].append(message.payload)
    topics.pop("status", None)
    return topics


def _files(site):
    archive = site.daemon.data_dir / "archive"
    paths = [path for path in archive.rglob("*") if path.is_file()]
    files = [path.read_bytes() for path in paths if path.suffix == ".xml"]
    ids = [analysis["id"] for analysis in site.daemon.stored("analysis")]
    yield from _differences("XML files", sorted(ids), sorted(map(_id, files)))
    if set(files) - set(site.heard.payloads("gcdaemon/north/analysers/+/+/iso23219")):
        yield "an XML file is not as it was published"
    if drafts := [path.name for path in paths if path.suffix != ".xml"]:
        yield f"left in the archive: {drafts[:3]}"


def _mishaps(site):
    heads = [f"--head={m['head']}" for m in site.heard.json("gcdaemon/north/audit")]
    verified = gcdaemon("verify", "--config", site.daemon.config, *heads)
    if verified.returncode:
        yield f"verify: {verified.stdout}{verified.stderr}"
    for code in ("collector_crashed", "meter_replaced", "counter_glitch", "file_rejected"):
        yield from (f"{code}: {event['text']}" for event in site.daemon.events(code)[:3])
    if "Traceback" in site.log_file.read_text():
        yield "the log has a traceback"


def _totals(site, meter, readings):
    if (booked := site.daemon.totals(meter).get("volume_m3")) != site.metered[meter]:
        yield f"{site.metered[meter]} m3 were metered, and {booked} m3 are booked"
    for amount in AMOUNTS:
        total = 0
        for reading in readings:
            total += reading[amount]
            if not _equal(total, reading["totals"][amount]):
                yield f"{amount}: the records up to {reading['end']} do not sum to the total"
                break


def _conversions(site, readings):
    """The line is at the base temperature."""
    heat = {
        analysis["id"]: analysis["properties"]["volume_gross_calorific_value"]["value"]
        for analysis in site.daemon.stored("analysis", "gc1")
    }
    for reading in readings:
        base = reading["volume_m3"] * PRESSURE_KPA / 101.325 * reading["z_base"] / reading["z"]
        energy = base * heat.get(reading["analysis_id"], math.nan)
        if not (_equal(base, reading["base_volume_m3"]) and _equal(energy, reading["energy_MJ"])):
            yield f"record {reading['id']} does not follow from its volume and a stored analysis"
            return


def _periods(site, meter, readings):
    """Those that have ended hold all records up to their end, once."""
    boundary = site.daemon.tables["gas_day"]["start"]
    times = [datetime.fromisoformat(reading["start"]) for reading in readings]
    minutes = list(dict.fromkeys(f"{time:%H:%M}" for time in times))
    passed = boundary in minutes[1:]
    for kind in ("hour", "day"):
        periods = site.daemon.stored(kind, meter)
        if passed and not periods:
            yield f"no {kind} ended at {boundary}"
        for end in {datetime.fromisoformat(period["end"]) for period in periods}:
            records = [r for r, time in zip(readings, times, strict=True) if time < end]
            ended = [p for p in periods if datetime.fromisoformat(p["end"]) <= end]
            for amount in AMOUNTS:
                if not _equal(sum(p[amount] for p in ended), sum(r[amount] for r in records)):
                    yield f"{amount}: the {kind}s up to {end} are not the sum of their records"


def _differences(what, expected, found):
    missing, extra = Counter(expected) - Counter(found), Counter(found) - Counter(expected)
    if missing:
        yield f"{what}: {missing.total()} of {len(expected)} lost, such as {next(iter(missing))}"
    if extra:
        yield f"{what}: {extra.total()} too many, such as {next(iter(extra))}"
    if not (missing or extra) and expected != found:
        yield f"{what}: out of order"


def _id(payload):
    if payload.startswith(b"{"):
        return json.loads(payload)["id"]
    return etree.fromstring(payload).findtext(".//certificate_number")


def _equal(a, b):
    """But for the rounding of doubles, and of the totals' unit of 1e-12."""
    return math.isclose(a, b, rel_tol=1e-11, abs_tol=1e-9)
