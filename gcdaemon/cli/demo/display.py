"""What the demo's subscriber hears, as lines on the terminal."""

from pathlib import Path

import aiomqtt
import click
import msgspec

from gcdaemon.messages import AnalysisMessage, Event, Reading

_COLOURS = {"good": "green", "suspect": "yellow", "bad": "red", "raised": "red", "cleared": "green"}


class Display:
    def __init__(self) -> None:
        self._seen: set[str] = set()
        self._last: Reading | None = None

    def introduce(self, folder: Path, broker: str, site: str) -> None:
        click.secho("A simulated station. Hydrogen goes from 0 to 20 % and back.", bold=True)
        for label, place in (
            ("Status page", f"{site}/"),
            ("Metrics", f"{site}/metrics"),
            ("MQTT broker", f"{broker}, topics gcdaemon/demo/#"),
            ("XML archive", folder / "data" / "archive"),
            ("Drop folder", folder / "drop"),
            ("Configuration", folder / "station.toml"),
        ):
            click.echo(f"  {label:<14}{place}")
        click.echo("The pressure transmitter will fail for a moment. Ctrl-C stops everything.\n")

    async def follow(self, subscriber: aiomqtt.Client) -> None:
        async for message in subscriber.messages:
            match message.topic.value.rpartition("/")[2]:
                case "analysis":
                    self._analysis(msgspec.json.decode(message.payload, type=AnalysisMessage))
                case "reading":
                    self._reading(msgspec.json.decode(message.payload, type=Reading))
                case "events":
                    self._event(msgspec.json.decode(message.payload, type=Event))

    def conclude(self) -> None:
        if self._last:
            totals = self._last.totals
            click.echo(
                f"\n{totals.volume_m3:.0f} m3 metered are {totals.base_volume_m3:.1f} m3 at base "
                f"conditions, and {totals.energy_MJ:.0f} MJ."
            )

    def _analysis(self, message: AnalysisMessage) -> None:
        text = click.style(f"{message.status:<5}", _COLOURS[message.status])
        if properties := message.properties:
            text += (
                f"  H2 {message.composition.get('hydrogen', 0):5.2f} %"
                f"  CH4 {message.composition.get('methane', 0):5.2f} %"
                f"  CV {properties['volume_gross_calorific_value'].value:.3f}"
                f"  Wobbe {properties['wobbe_index'].value:.2f} MJ/m3"
            )
        self._show(message.id, f"{message.received:%H:%M:%S}  {message.analyser:<4}  {text}")

    def _reading(self, reading: Reading) -> None:
        self._last = reading
        text = (
            f"{reading.volume_m3:.0f} m3 -> {reading.base_volume_m3:6.2f} m3 base"
            f"  {reading.energy_MJ:4.0f} MJ  Z {reading.z or 0:.5f}"
        )
        if reading.disturbed.volume_m3:
            text += click.style("  disturbed", "yellow")
        self._show(reading.id, f"{reading.end:%H:%M:%S}  {reading.meter:<4}  {text}")

    def _event(self, event: Event) -> None:
        if event.action != "noted" or event.source != "station":
            action = click.style(event.action, _COLOURS.get(event.action))
            self._show(
                event.id, f"{event.time:%H:%M:%S}  {event.source:<4}  {action}: {event.text}"
            )

    def _show(self, id: str, line: str) -> None:
        if id not in self._seen:
            self._seen.add(id)
            click.echo(line)
