"""A station's store with some days of metering in it, and its commands."""

import csv
import io
from datetime import datetime
from zoneinfo import ZoneInfo

from click.testing import CliRunner

from gcdaemon.cli import main
from gcdaemon.gas import z
from gcdaemon.messages import AnalysisMessage, Event, encode, make_id
from gcdaemon.metering import GasChoice, GasDay
from gcdaemon.quality import assess
from gcdaemon.store import Change, Entry, Store
from tests.metering.rig import Rig
from tests.support.gases import PIPELINE_GAS, analysis

START = datetime.fromisoformat("2026-03-28T06:00+02:00").timestamp()
CONFIG = """
[station]
id = "north"
timezone = "Europe/Kyiv"
data_dir = "{folder}/data"

[[analyser]]
id = "gc1"
type = "modbus"
link = "tcp://127.0.0.1:5020"
profile = "daniel-2251"

[[meter]]
id = "run1"
link = "tcp://127.0.0.1:5021"
analyser = "gc1"
[meter.registers]
volume = {{ address = 0, type = "u32", scale = 1, units = "m3" }}
pressure = {{ address = 2, type = "f32", units = "bara" }}
temperature = {{ address = 4, type = "f32", units = "degC" }}
"""


class History(Rig):
    """Polled every ten minutes from the start of a gas day of 23 hours. Its store stays open."""

    def __init__(self, folder):
        self.folder, self.config = folder, folder / "station.toml"
        self.config.write_text(CONFIG.format(folder=folder))
        self.store, self.unsaved, self.index = Store.open(folder / "data"), [], 0
        calendar = GasDay(ZoneInfo("Europe/Kyiv"))
        super().__init__(None, START, calendar, poll_seconds=600, record_seconds=1200)

    def analyse(self, amounts=PIPELINE_GAS, method="gerg2008"):
        found = analysis(amounts, time=self.clock.now())
        message = AnalysisMessage.of(found, assess(found), station="north", analyser="gc1")
        self.unsaved.append(Entry("analysis", "gc1", found.id, self.clock.time(), encode(message)))
        self.use(GasChoice(found.id, z.prepare(method, found.gas, found.reference)))
        return found.id

    def run(self, hours, m3_h=600, **fields):
        if not self.committed:
            self.poll(0, every=0, **fields)
        for _ in range(round(hours * 6)):
            self.index += m3_h // 6
            self.poll(self.index, every=600, **fields)
        self.save()

    def save(self):
        self.store.commit(Change(self.unsaved))
        self.unsaved = []

    def event(self, code, text):
        now = self.clock.now()
        fields = {"time": now, "source": "run1", "code": code, "action": "noted", "text": text}
        event = Event(station="north", id=make_id(fields), **fields)
        self.unsaved.append(Entry("event", "run1", event.id, now.timestamp(), encode(event)))

    def commit(self, output):
        super().commit(output)
        if output is not None:
            rows = [("reading", reading, raw) for reading, raw in output.readings]
            rows += [(period.period, period, b"") for period in output.periods]
            self.unsaved += [
                Entry(kind, "run1", message.id, message.start.timestamp(), encode(message), raw)
                for kind, message, raw in rows
            ]
            for note in output.notes:
                self.event(note.code, note.text)

    def call(self, command, *arguments, status=0):
        words = [command, "--config", *map(str, (self.config, *arguments))]
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def report(self, *arguments):
        text = self.call("report", *arguments, "--format", "csv").stdout
        return list(csv.DictReader(io.StringIO(text)))


def column(rows, name):
    return [float(row[name]) if row[name] else None for row in rows]
