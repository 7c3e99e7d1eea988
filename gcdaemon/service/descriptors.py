"""Room for a station's links under the limit on open files, which is often 1,024."""

import resource

from gcdaemon.errors import ConfigError
from gcdaemon.service.plan import Plan

RESERVE = 100
"""For the store, the broker, visitors of the status page and dropped files."""


def make_room(plan: Plan) -> None:
    """A limit that suffices is left alone, since the unit forbids changing it."""
    needed = plan.links.count() + RESERVE
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < needed:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
        except (OSError, ValueError):
            raise ConfigError(
                f"{plan.config.path}: the station needs {needed} open files and may have {soft}; "
                "raise LimitNOFILE in the unit, or `ulimit -n`"
            ) from None
