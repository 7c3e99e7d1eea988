"""What the stations have stored, held against what the consumer has heard."""

import json
from collections import Counter

from lxml import etree

from gcdaemon.store import Store

PUBLISHED = ("analysis", "reading", "hour", "day", "event", "head")


def count(stations, heard):
    """Messages that are `stored`, `lost`, `repeated`, `late` (out of order) and `wrong`."""
    stored = dict(_stored(stations))
    counts = Counter(stored=len(stored))
    seen, newest = set(), {}
    for message in heard:
        if message.topic.endswith("/status"):
            continue
        _, form, _ = key = _key(message)
        entry = stored.get(key)
        if not entry or (form == "json" and message.payload != entry.body):
            counts["wrong"] += 1
        elif key in seen:
            counts["repeated"] += 1
            counts["redelivered"] += message.redelivered
        else:
            seen.add(key)
            counts["late"] += entry.number < newest.get(message.topic, 0)
            newest[message.topic] = max(entry.number, newest.get(message.topic, 0))
    counts["lost"] = len(stored.keys() - seen)
    return counts


def _stored(stations):
    for station, daemon in stations.items():
        with Store.attach(daemon.data_dir) as store:
            for kind in PUBLISHED:
                for entry in store.entries(kind):
                    yield (station, "json", entry.id), entry
                    if kind == "analysis":
                        yield (station, "xml", entry.id), entry


def _key(message):
    if message.topic.endswith("/iso23219"):
        id = etree.fromstring(message.payload).findtext(".//certificate_number")
        return message.station, "xml", id
    return message.station, "json", json.loads(message.payload)["id"]
