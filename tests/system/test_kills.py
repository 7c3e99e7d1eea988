"""SIGKILL loses and doubles nothing. `make soak` does the same a thousand times."""

import pytest

from tests.support.kills import Killer
from tests.support.losses import losses
from tests.support.site import busy_site


@pytest.mark.timeout(300)
def test_twenty_kills_lose_and_double_nothing(tmp_path):
    with busy_site(tmp_path) as site:
        assert len(list(Killer(site, seed=6).kills(20))) == 20
        site.start()
        site.finish()
        assert losses(site) == []

        assert {event["source"] for event in site.daemon.events("rollover")} == {"run1", "run2"}
        assert {event["source"] for event in site.daemon.events("gap")} == {"run1", "run2"}
        readings = site.heard.payloads("gcdaemon/north/meters/run1/reading")
        assert len(set(readings)) < len(readings), "no kill fell between sending and forgetting"
