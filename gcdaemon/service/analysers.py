"""One analyser's cycles: judged, stored, published, and watched for faults."""

import asyncio
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

import msgspec

from gcdaemon.collectors.modbus import ModbusAnalyser
from gcdaemon.errors import InputError
from gcdaemon.formats import iso23219
from gcdaemon.gas import z
from gcdaemon.gas.analysis import Analysis, Quantity
from gcdaemon.gas.judge import identify, judge
from gcdaemon.gas.measurement import CALIBRATION, Measurement, Stream
from gcdaemon.messages import AnalysisMessage, Health
from gcdaemon.messages.delivery import Outgoing
from gcdaemon.outputs.archive import archive_path
from gcdaemon.quality import AnalyserMonitor, Pace, assess
from gcdaemon.service.device import DeviceRun
from gcdaemon.service.journal import Journal, entry
from gcdaemon.service.plan import Plan
from gcdaemon.service.streams import PREFIX, Held, StreamState
from gcdaemon.store import Change, Entry

MAX_STREAMS = 64
"""Further streams are stored and published, but not followed."""
LINE_STATE_SECONDS = 300
_PACES: dict[str, Pace] = {"folder": "irregular", "fixed": "fixed", "merged": "continuous"}


class AnalyserRun(DeviceRun):
    """The sink of an analyser's collector. It outlasts a reload, which calls `configure`."""

    def __init__(
        self, id: str, journal: Journal, plan: Plan, streams: dict[Stream, StreamState]
    ) -> None:
        super().__init__(id, journal)
        self.streams = streams
        self.counts: Counter[str] = Counter()
        """Analyses by status, since the start."""
        self.scope = f"{journal.station}/{id}"
        self.configure(plan)

    def configure(self, plan: Plan) -> None:
        self.config, self._plan = plan.config.analysers[self.id], plan
        self.listeners: list[Callable[[], None]] = []
        """Called after new analyses."""
        self.faults: dict[str, str] = {}
        """Failures that the monitor does not know of."""
        self.monitor = AnalyserMonitor(
            self.config.health,
            self.config.rules,
            pace=self._pace(),
            certificate=plan.certificates.get(self.id),
            state=self.journal.state.get(f"health/{self.id}"),
        )
        for stream in self.streams.values():
            stream.specify(plan.specifications[self.id].of(stream.stream))

    def stream(self, stream: Stream) -> StreamState:
        if self.config.type == "fixed":  # One gas for every stream.
            stream = 1
        if stream not in self.streams:
            self.streams[stream] = StreamState(stream)
            self.streams[stream].specify(self._plan.specifications[self.id].of(stream))
        return self.streams[stream]

    @property
    def health(self) -> Health:
        health = self.monitor.health
        return (
            Health(state="failure", reasons=health.reasons | self.faults) if self.faults else health
        )

    def is_stale(self, held: Held) -> bool:
        """One from far ahead came before the clock was set back, and is of unknown age."""
        return abs(self.journal.clock.time() - held.time) > self.config.max_age_seconds

    def recall(self, key: str) -> bytes | None:
        return self.journal.state.get(f"collector/{self.id}/{key}")

    def activity(self, calibrating: bool) -> None:
        self.monitor.calibrating(calibrating)

    async def store(
        self, measurements: Sequence[Measurement], remember: dict[str, bytes | None] | None = None
    ) -> None:
        ids = [identify(measurement, self.scope) for measurement in measurements]
        known = await self.journal.writer.known(ids)
        change = Change()
        for id, measurement in zip(ids, measurements, strict=True):
            if id not in known:
                if change.entries:  # A long file must not hold up the polling.
                    self.journal.submit(change)
                    change = Change()
                    await asyncio.sleep(0)
                known.add(id)
                self.enter(self._judge(measurement), change)
        # With the last cycle, so that it is never committed ahead of any.
        change.state.update({f"collector/{self.id}/{k}": v for k, v in (remember or {}).items()})
        await self._keep(change)
        self.announce()

    def enter(self, analysis: Analysis, change: Change) -> None:
        """Add to `change` all that follows from one new analysis."""
        journal, name = self.journal, analysis.stream
        followed = name in self.streams or len(self.streams) < MAX_STREAMS
        stream = self.stream(name) if followed else StreamState(name)
        message = AnalysisMessage.of(
            analysis,
            assess(analysis, self._plan.specifications[self.id].of(name)),
            station=journal.station,
            analyser=self.id,
            received=journal.clock.now(),
        )
        in_order = self.config.type != "folder"
        latest = stream.take(Held(analysis, message), in_order=in_order, now=journal.clock.time())
        if latest:
            self.monitor.link(None)  # The poll that brought it is not yet counted.
            self.monitor.analysis(analysis, journal.clock.monotonic())
            message.health = self.health
        change.entries.append(self._entry(analysis, message, stream if latest else None))
        self.counts[analysis.status] += 1
        change.state[f"health/{self.id}"] = self.monitor.state()
        if followed:
            change.state[f"{PREFIX}{self.id}/{name}"] = stream.state()
        journal.set_conditions(self.id, self._conditions(), change)

    def announce(self) -> None:
        for listener in self.listeners:
            listener()

    def tick(self) -> None:
        self.monitor.tick(self.journal.clock.monotonic())
        self.journal.set_conditions(self.id, self._conditions())

    async def _keep(self, change: Change) -> None:
        """On a full disk, only a collector that is about to move a file or clear a flag waits.

        Any other goes on into memory, or its instrument would overwrite the cycles meanwhile.
        """
        kind, journal = self.config.type, self.journal
        if kind == "folder" or (kind == "modbus" and self.config.source.clear_flag):
            await journal.commit(change)
        else:
            journal.submit(change)
            await journal.writer.flush()
            await journal.writer.ready()

    def _pace(self) -> Pace:
        collector = self._plan.collectors.get(self.id)
        if isinstance(collector, ModbusAnalyser) and collector.continuous:
            return "continuous"
        return _PACES.get(self.config.type, "cyclic")

    def _judge(self, measurement: Measurement) -> Analysis:
        blind = measurement.kind == "process" and (self.id, measurement.stream) in self._plan.blind
        reference, rules = self._plan.config.reference, self.config.rules
        return judge(measurement, reference, rules, scope=self.scope, blind_to_hydrogen=blind)

    def _entry(
        self, analysis: Analysis, message: AnalysisMessage, latest_of: StreamState | None
    ) -> Entry:
        journal, stream = self.journal, analysis.stream
        xml = iso23219.write(analysis, self._line_block(analysis, latest_of))
        topic, retain = journal.topics.analyser, latest_of is not None
        outgoing = (
            *journal.publication(topic(self.id, stream, "analysis"), retain=retain),
            *journal.publication(topic(self.id, stream, "iso23219"), xml, retain=retain),
            Outgoing("archive", archive_path(self.id, stream, analysis.time, analysis.id), xml),
        )
        raw = msgspec.msgpack.encode(analysis.measurement)
        return entry("analysis", self.id, message, analysis.time, outgoing, raw, analysis.sources)

    def _line_block(
        self, analysis: Analysis, stream: StreamState | None
    ) -> dict[str, Quantity] | None:
        line = stream.line if stream and analysis.usable and not analysis.partial else None
        if line and self.journal.clock.monotonic() - line.monotonic < LINE_STATE_SECONDS:
            with suppress(InputError):
                return z.line_properties(
                    analysis.composition, line.pressure_kPa, line.temperature_K, line.method
                )
        return None

    def _conditions(self) -> dict[str, str]:
        if self.polls:  # Until then, what was stored before the restart stands.
            self.monitor.link(self.link_fault)
        conditions = self.monitor.conditions | self.faults
        for name, stream in self.streams.items():
            if name != CALIBRATION:
                for code, text in stream.conditions.items():
                    kind, _, subject = code.partition(":")
                    conditions[f"{kind}:{name}/{subject}".rstrip("/")] = f"stream {name}: {text}"
        return conditions


def compare(one: AnalyserRun, other: AnalyserRun) -> None:
    """Hold the analyses of two analysers on the same streams against each other."""
    now = one.journal.clock.monotonic()
    for name in one.streams.keys() & other.streams.keys():
        if (ours := one.streams[name].usable) and (theirs := other.streams[name].usable):
            one.monitor.compare(ours.analysis, theirs.analysis, other.id, now)
            other.monitor.compare(theirs.analysis, ours.analysis, one.id, now)
