"""The value of each metric, in base units. What is unknown or stale has no sample."""

import platform
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, get_args

from gcdaemon import __version__
from gcdaemon.gas.analysis import Status
from gcdaemon.gas.measurement import CALIBRATION
from gcdaemon.messages import AnalysisMessage, HealthState, LimitVerdict, Quality
from gcdaemon.messages.quality import Verdict
from gcdaemon.outputs.view import AnalyserView, Device, MeterView, StreamView, View


class Summary(NamedTuple):
    observations: int
    total: float


Labels = tuple[str, ...]
Samples = Iterator[tuple[str, Labels, float | Summary | None]]

MEGA, KILO, PERCENT, PPM = 1e6, 1e3, 1e-2, 1e-6
_PROPERTIES = {
    "volume_gross_calorific_value": ("gas_gross_calorific_value_joules_per_cubic_meter", MEGA),
    "volume_net_calorific_value": ("gas_net_calorific_value_joules_per_cubic_meter", MEGA),
    "wobbe_index": ("gas_wobbe_index_joules_per_cubic_meter", MEGA),
    "gas_density": ("gas_density_grams_per_cubic_meter", KILO),
    "relative_density": ("gas_relative_density_ratio", 1),
}
# These start at zero, since increase() does not see a counter's first appearance.
_ALERTING_NOTES = {
    "analyser": ("collector_crashed", "file_rejected", "report_lost"),
    "meter": ("collector_crashed", "meter_replaced"),
}


def samples(view: View) -> Samples:
    yield "build_info", (__version__, platform.python_version()), 1
    yield "start_time_seconds", (), view.started
    yield from _conditions("station", view.conditions)
    yield from _store(view)
    for device in view.devices:
        yield from _collector(device)
    for analyser in view.analysers:
        yield from _analyser(analyser)
    for meter in view.meters:
        yield from _meter(meter)


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def _one_of(name: str, labels: Labels, chosen: str, options: Iterable[str]) -> Samples:
    for option in options:
        yield name, (*labels, option), option == chosen


def _conditions(source: str, conditions: dict[str, str]) -> Samples:
    for kind, count in Counter(code.partition(":")[0] for code in conditions).items():
        yield "conditions", (source, kind), count


def _store(view: View) -> Samples:
    store = view.store
    yield "store_up", (), store.error is None
    yield "store_size_bytes", (), store.bytes
    yield "store_pending_changes", (), store.pending
    yield "store_commit_duration_seconds", (), Summary(store.commits, store.commit_seconds_total)
    yield "disk_free_bytes", (), store.disk_free
    yield "disk_size_bytes", (), store.disk_size
    for channel, count in store.backlog.items():
        yield "outbox_messages", (channel,), count
        yield "outbox_oldest_age_seconds", (channel,), store.oldest_seconds[channel]
    if broker := view.broker:
        yield "mqtt_connected", (), broker.connected
        yield "mqtt_connections", (), broker.connections
        yield "mqtt_published", (), broker.published
        yield "mqtt_refused", (), broker.refused


def _collector(device: Device) -> Samples:
    labels = (device.id, device.kind)
    good = Summary(device.polls - device.failures, device.seconds_total)
    yield "collector_up", labels, device.error is None if device.polls else None
    yield "collector_polls", labels, device.polls
    yield "collector_failures", labels, device.failures
    yield "collector_poll_duration_seconds", labels, good
    yield "collector_last_success_timestamp_seconds", labels, device.last_success
    for code, count in (dict.fromkeys(_ALERTING_NOTES[device.kind], 0) | device.notes).items():
        yield "collector_events", (*labels, code), count
    yield from _conditions(device.id, device.conditions)


def _analyser(analyser: AnalyserView) -> Samples:
    id = analyser.device.id
    yield from _one_of("analyser_health", (id,), analyser.health.state, get_args(HealthState))
    yield "analyser_clock_offset_seconds", (id,), analyser.clock_offset
    for status in get_args(Status):
        yield "analyses", (id, status), analyser.counts.get(status, 0)
    for stream in analyser.streams:
        yield from _stream((id, str(stream.stream)), stream)


def _stream(labels: Labels, stream: StreamView) -> Samples:
    if not stream.latest_stale:
        total = _scaled(stream.latest.unnormalised_total, PERCENT)
        yield "analysis_unnormalised_total_ratio", labels, total
        yield from _one_of("analysis_status", labels, stream.latest.status, get_args(Status))
    if stream.stream != CALIBRATION:
        yield "analysis_stale", labels, stream.usable_stale
    if stream.usable:
        yield "analysis_timestamp_seconds", labels, stream.usable.time.timestamp()
        if not stream.usable_stale:
            yield from _gas(labels, stream.usable)
            yield from _quality(labels, stream.usable.quality)


def _gas(labels: Labels, analysis: AnalysisMessage) -> Samples:
    for amounts, factor in ((analysis.composition, PERCENT), (analysis.impurities, PPM)):
        for component, amount in amounts.items():
            yield "gas_mole_fraction_ratio", (*labels, component), amount * factor
    for keyword, (name, factor) in _PROPERTIES.items():
        if quantity := analysis.properties.get(keyword):
            yield name, labels, quantity.value * factor


def _quality(labels: Labels, quality: Quality) -> Samples:
    for standard, classes in (("gbt13611", quality.gbt13611), ("en437", quality.en437)):
        for name in classes:
            yield "quality_class", (*labels, f"{standard}/{name}"), 1
    for name, margin in quality.class_margins.items():
        yield "quality_class_margin_joules_per_cubic_meter", (*labels, name), margin * MEGA
    headroom = _scaled(quality.hydrogen_headroom_percent, PERCENT)
    yield "quality_hydrogen_headroom_ratio", labels, headroom
    yield "quality_combustion_potential", labels, quality.combustion_potential
    yield "quality_flue_co2_ratio", labels, _scaled(quality.flue_co2_percent, PERCENT)
    yield "quality_air_ratio", labels, _scaled(quality.air_percent, PERCENT)
    if match := quality.test_gas:
        yield "quality_test_gas_deviation_ratio", labels, match.wobbe_deviation_percent * PERCENT
    for limit in quality.limits:
        own = (*labels, limit.set, limit.name)
        yield from _one_of("quality_limit_verdict", own, limit.verdict, get_args(Verdict))
        yield "quality_limit_margin_ratio", own, _relative_margin(limit)


def _relative_margin(limit: LimitVerdict) -> float | None:
    """Limits come in many units, which one metric cannot carry."""
    edges = [edge for edge in (limit.minimum, limit.maximum) if edge is not None]
    if limit.margin is None or limit.value is None or not edges:
        return None
    nearer = min(edges, key=lambda edge: abs(edge - (limit.value or 0)))
    return limit.margin / abs(nearer) if nearer else None


def _meter(meter: MeterView) -> Samples:
    labels, totals = (meter.device.id,), meter.totals
    yield "meter_volume_cubic_meters", labels, totals.volume_m3
    yield "meter_base_volume_cubic_meters", labels, totals.base_volume_m3
    yield "meter_energy_joules", labels, totals.energy_MJ * MEGA
    yield "meter_disturbed_base_volume_cubic_meters", labels, totals.disturbed.base_volume_m3
    yield "meter_disturbed_energy_joules", labels, totals.disturbed.energy_MJ * MEGA
    yield "meter_reverse_base_volume_cubic_meters", labels, totals.reverse.base_volume_m3
    yield "meter_waiting_volume_cubic_meters", labels, meter.waiting_m3
    if meter.sample:
        yield "meter_pressure_pascals", labels, _scaled(meter.sample.pressure_kPa, KILO)
        yield "meter_temperature_celsius", labels, meter.sample.temperature_C
    if meter.reading:
        yield "meter_compression_factor_ratio", labels, meter.reading.z
