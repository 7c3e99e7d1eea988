"""The flags of an analysis, and what each does to its status. Others leave it good."""

from collections.abc import Collection

from gcdaemon.gas.analysis import Status

BAD = frozenset(
    {
        "alarm",
        "duplicate_component",
        "invalid_amount",
        "invalid_property",
        "no_amounts",
        "no_properties",
        "source_bad",
        "total_unusable",
        "unknown_component",
    }
)
SUSPECT = frozenset(
    {"hydrogen_not_seen", "hydrogen_stale", "minor_alarm", "source_suspect", "total_off"}
)


def status_of(flags: Collection[str]) -> Status:
    if not BAD.isdisjoint(flags):
        return "bad"
    return "good" if SUSPECT.isdisjoint(flags) else "suspect"


class Findings:
    """Flags in the order found, with their reasons."""

    def __init__(self) -> None:
        self.flags: dict[str, None] = {}
        self.reasons: list[str] = []

    def add(self, flag: str, reason: str | None = None) -> None:
        self.flags[flag] = None
        if reason:
            self.reasons.append(reason)
