"""What a single cycle tells of the instrument."""

from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.rules import Rules
from gcdaemon.quality.health.tolerances import Tolerances
from gcdaemon.quality.latches import Latches
from gcdaemon.quality.properties import properties_at

MOST_ALARMS = 64
_CALORIFIC_VALUES = ("volume_gross_calorific_value", "volume_net_calorific_value")


def watch_alarms(analysis: Analysis, rules: Rules, latches: Latches) -> None:
    serious = "alarm" if rules.alarm_status == "bad" else "minor_alarm"
    active = {
        f"{'harmless_alarm' if name in rules.harmless_alarms else serious}:{name}": name
        for name in analysis.measurement.alarms[:MOST_ALARMS]
    }
    for code in list(latches.by_code):
        if code.partition(":")[0].endswith("alarm") and code not in active:
            latches.good(code, after=2)
    for code, name in active.items():
        latches.bad(code, f"the instrument reports {name}")


def watch_status(analysis: Analysis, latches: Latches) -> None:
    why = "; ".join(analysis.reasons or analysis.flags)[:300]
    if analysis.measurement.kind == "calibration":
        checks = {"calibration_unusable": (analysis.status == "bad", "a calibration run is bad")}
    else:
        stream = analysis.stream
        suspect = not {"total_off", "source_suspect"}.isdisjoint(analysis.flags)
        checks = {
            f"bad_analysis:{stream}": (analysis.status == "bad", f"stream {stream} is bad"),
            f"suspect_analysis:{stream}": (suspect, f"stream {stream} is suspect"),
            f"unseen_hydrogen:{stream}": (
                "unseen_hydrogen_suspected" in analysis.flags,
                f"stream {stream} may hold hydrogen",
            ),
        }
    for code, (found, text) in checks.items():
        if found:
            latches.bad(code, f"{text}: {why}")
        else:
            latches.good(code)


def watch_clock(analysis: Analysis, limits: Tolerances, latches: Latches) -> None:
    if (offset := analysis.measurement.clock_offset) is not None:
        way = "ahead" if offset > 0 else "behind"
        text = f"the instrument's clock is {abs(offset):.0f} s {way}; set it, or its time zone"
        latches.watch("clock_offset", offset / limits.clock_offset_seconds, text)


def watch_calorific_value(analysis: Analysis, limits: Tolerances, latches: Latches) -> None:
    measurement = analysis.measurement
    keyword = next((name for name in _CALORIFIC_VALUES if name in measurement.properties), None)
    if keyword is None:
        return
    ours = properties_at(analysis, measurement.reference or analysis.reference).get(keyword)
    if ours and ours.value > 0:
        theirs = measurement.properties[keyword]
        off = 100 * (theirs / ours.value - 1)
        latches.watch(
            f"calorific_value_mismatch:{analysis.stream}",
            off / limits.calorific_value_percent,
            f"the instrument's calorific value, {theirs:.3f} MJ/m3, is {off:+.2f} % from that of "
            "its composition; compare the reference conditions and the C6+ split",
        )
