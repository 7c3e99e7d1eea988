"""Air in a sample, which points to a leak in sampling."""

from collections.abc import Mapping

# Mol% in dry air.
NITROGEN, OXYGEN, ARGON = 78.08, 20.95, 0.93
RATIO_TOLERANCE = 0.2
TRACE = 1e-4
"""Mol%; the ratios of smaller amounts mean nothing."""


def air_percent(composition: Mapping[str, float]) -> float | None:
    """Mol% of air, if nitrogen, oxygen and any measured argon stand in its ratio."""
    oxygen = composition.get("oxygen", 0)
    if oxygen < TRACE:
        return None
    air = oxygen / OXYGEN
    if abs(composition.get("nitrogen", 0) / (air * NITROGEN) - 1) > RATIO_TOLERANCE:
        return None
    argon = air * ARGON
    if not argon / 2 - TRACE <= composition.get("argon", argon) <= argon * 2 + TRACE:
        return None
    return min(100 * air, 100)
