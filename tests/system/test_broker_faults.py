"""Whatever the broker does, its subscriber gets every stored message in the end, in order."""

import signal

from tests.support.losses import losses
from tests.support.site import busy_site

READINGS = "gcdaemon/north/meters/run1/reading"
ALL_BUT_READINGS = f"topic write gcdaemon/#\ntopic deny {READINGS}"


def hears_more(site, topic=READINGS):
    seen = len(site.heard.ids(topic))
    site.until(lambda: len(site.heard.ids(topic)) > seen + 2)


def test_a_broker_that_is_restarted_and_one_that_is_stopped(tmp_path):
    with busy_site(tmp_path) as site:
        site.begin()
        hears_more(site)
        site.broker.restart()
        hears_more(site)

        site.broker.stop()
        site.until(lambda: site.alarm("broker_down"))
        site.daemon.stop()
        site.start()
        site.work_cycles(2)
        site.broker.start()
        site.until(lambda: not site.alarm("broker_down"))
        site.finish()
        assert losses(site) == []


def hang(site):
    """With nothing that it has accepted and not yet passed on, which would be its own loss."""
    site.daemon.process.send_signal(signal.SIGSTOP)
    site.broker.subscriber("nothing")
    site.broker.freeze()
    site.daemon.process.send_signal(signal.SIGCONT)


def test_a_broker_that_hangs_and_is_killed_with_messages_unread(tmp_path):
    with busy_site(tmp_path) as site:
        site.broker.restart()  # This saves the subscriber's session.
        site.begin()
        hears_more(site)
        hang(site)
        site.until(lambda: site.alarm("broker_down"))
        site.work_cycles(2)
        site.broker.kill()
        site.broker.start()
        site.until(lambda: not site.alarm("broker_down"))
        site.finish()
        assert losses(site) == []
        assert "no answer" in site.daemon.events("broker_down")[0]["text"]


def test_an_access_list_that_refuses_a_topic_holds_up_only_that(tmp_path):
    with busy_site(tmp_path, acl=ALL_BUT_READINGS) as site:
        site.begin()
        site.until(lambda: site.alarm("broker_refuses"))
        site.daemon.kill()
        site.start()
        hears_more(site, "gcdaemon/north/analysers/gc1/1/analysis")
        assert site.heard.payloads(READINGS) == []
        told = [e for e in site.heard.json("gcdaemon/north/events") if READINGS in e["text"]]
        assert "access list" in told[0]["text"]

        site.broker.set_acl("topic write gcdaemon/#")
        hears_more(site)
        site.until(lambda: not site.alarm("broker_refuses"))
        site.finish()
        assert losses(site) == []
