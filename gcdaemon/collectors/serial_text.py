"""The collector for an analyser that prints text, on a serial port or a terminal server."""

import asyncio
import math
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from typing import Annotated

from msgspec import Meta

from gcdaemon.collectors.base import AnalyserSink, Context
from gcdaemon.collectors.instrument_time import InstrumentTime
from gcdaemon.collectors.link import Links, explain, open_stream, text_link
from gcdaemon.errors import DeviceError
from gcdaemon.formats.printout import Layout, Report
from gcdaemon.formats.serial_text import Decoder, Loss
from gcdaemon.gas.measurement import Measurement

RETRY_SECONDS = 1.0
# A wrong baud rate or pattern spoils every line; that must not become an event for each.
_NOTE_SECONDS = 60
_LOSSES_IN_A_ROW = 3
_QUOTED_BYTES = 120


class SerialSettings(Layout, frozen=True, kw_only=True):
    link: str
    silence_seconds: Annotated[float, Meta(gt=0, le=7 * 86400)] = 1200
    """With no report for this long, the analyser has failed and the link is opened anew."""

    def __post_init__(self) -> None:
        super().__post_init__()
        text_link(self.link)


class SerialCollector:
    """It only listens."""

    def __init__(self, settings: SerialSettings, context: Context, links: Links) -> None:
        self.settings, self.context = settings, context
        self._endpoint = text_link(settings.link)
        links.claim(self._endpoint, context.id)
        self._times = InstrumentTime(context.timezone)
        self._healthy = True
        self._in_a_row = self._unnoted = 0
        self._noted_at = -math.inf

    async def run(self, sink: AnalyserSink) -> None:
        def opened() -> None:
            # After a fault only a report is proof: a terminal server answers for a dead analyser.
            if self._healthy:
                sink.succeeded(0)

        while True:
            try:
                async with aclosing(self._listen(opened)) as events:
                    async for event in events:
                        await self._handle(event, sink)
            except DeviceError as error:
                self._healthy = False
                sink.failed(str(error))
            await asyncio.sleep(RETRY_SECONDS)

    async def read_one(self) -> Measurement:
        """The next whole report; its `raw` is the text. `DeviceError` says what came instead."""
        losses = 0
        async with aclosing(self._listen(lambda: None)) as events:
            while isinstance(event := await anext(events), Loss):
                losses += 1
                if losses == _LOSSES_IN_A_ROW:
                    raise DeviceError(self._hopeless(event))
        return self._measurement(event)

    async def _listen(self, opened: Callable[[], None]) -> AsyncGenerator[Report | Loss]:
        """One connection, which ends in `DeviceError`."""
        decoder, clock = Decoder(self.settings), self.context.clock
        async with open_stream(self._endpoint) as reader:
            opened()
            # Only waiting counts, so that a slow store is not taken for a silent analyser.
            waited, heard = 0.0, b""
            try:
                while True:
                    began = clock.monotonic()
                    data = await self._read(reader, self.settings.silence_seconds - waited, heard)
                    silence = clock.monotonic() - began
                    waited, heard = waited + silence, (heard + data)[-_QUOTED_BYTES:]
                    for event in decoder.feed(data, silence):
                        if isinstance(event, Report):
                            waited, heard = 0.0, b""
                        yield event
            except DeviceError:
                for event in decoder.close():
                    yield event
                raise

    async def _read(self, reader: asyncio.StreamReader, seconds: float, heard: bytes) -> bytes:
        try:
            async with asyncio.timeout(seconds) as timeout:
                # A flood fills the reader's buffer; other devices must still get their turn.
                await asyncio.sleep(0)
                data = await reader.read(4096)
        except OSError as error:
            cause = self._silent(heard) if timeout.expired() else explain(self._endpoint, error)
            raise DeviceError(cause) from None
        if not data:
            raise DeviceError(explain(self._endpoint, None))
        return data

    async def _handle(self, event: Report | Loss, sink: AnalyserSink) -> None:
        clock = self.context.clock
        if isinstance(event, Report):
            began = clock.monotonic()
            await sink.store([self._measurement(event)])
            self._healthy, self._in_a_row = True, 0
            sink.succeeded(clock.monotonic() - began)
            return
        self._in_a_row += 1
        self._unnoted += 1
        if clock.monotonic() - self._noted_at >= _NOTE_SECONDS:
            others = f" ({self._unnoted - 1} more before it)" if self._unnoted > 1 else ""
            sink.note("report_lost", f"{self._endpoint}: a report is lost: {event.reason}{others}")
            self._noted_at, self._unnoted = clock.monotonic(), 0
        if self._in_a_row == _LOSSES_IN_A_ROW:
            self._healthy = False
            sink.failed(self._hopeless(event))

    def _measurement(self, report: Report) -> Measurement:
        stamp = report.stamp
        if stamp and stamp.tzinfo:
            stamp = stamp.astimezone(self.context.timezone).replace(tzinfo=None)
        placed = self._times.place(report.stream, stamp, self.context.clock.now())
        return Measurement(
            time=placed.time,
            instrument_time=placed.instrument_time,
            # A report that is printed again is the same cycle.
            cycle=report.stamp.isoformat() if report.stamp else None,
            peaks=report.peaks,
            properties=report.properties,
            reference=self.settings.reference,
            unnormalised_total=report.total,
            stream=report.stream,
            kind=report.kind,
            alarms=report.alarms,
            flags=placed.flags,
            warnings=report.warnings + placed.warnings,
            origin=str(self._endpoint),
            raw=report.raw,
        )

    def _silent(self, heard: bytes) -> str:
        fault = f"{self._endpoint}: no report for {self.settings.silence_seconds:g} s"
        if heard.strip():
            return f"{fault}, only {repr(heard)[1:]}; check the patterns, baud rate and format"
        return f"{fault}; check the analyser and its cable, or raise `silence_seconds`"

    def _hopeless(self, loss: Loss) -> str:
        return (
            f"{self._endpoint}: {_LOSSES_IN_A_ROW} reports in a row are lost, the last since "
            f"{loss.reason}; check the patterns, baud rate and format"
        )
