"""The status page of the real daemon, in Chromium."""

import os
import urllib.parse

import pytest
from selenium import webdriver

from tests.support import eventually, program
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, run

ODD_NAME = "<img src=x>"


@pytest.fixture
def browser(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in (
        *("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"),
        *("disable-background-networking", "disable-component-update", "no-proxy-server"),
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        f"user-data-dir={tmp_path}/chromium",
        *(["no-sandbox"] if os.geteuid() == 0 else []),
    ):
        options.add_argument(f"--{flag}")
    phone = {"deviceMetrics": {"width": 360, "height": 740, "pixelRatio": 1}}
    options.add_experimental_option("mobileEmulation", phone)
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as driver:
        yield driver


def test_the_page_on_a_phone(tmp_path, browser):
    def text(selector):
        return (
            browser.execute_script(f"return document.querySelector('{selector}')?.innerText") or ""
        )

    (tmp_path / "drop").mkdir()
    (tmp_path / "drop" / "odd.csv").write_text(
        f"time,stream,methane (mol%),hydrogen (mol%)\n2026-01-01 10:00,{ODD_NAME},95,5\n"
    )
    lab = {"id": "lab", "type": "folder", "path": "drop", "settle_seconds": 0.2}
    with (
        simulate(chromatograph(), meter()) as sim,
        Daemon(
            tmp_path, analyser=[gc(sim["gc1"].url), lab], meter=[run(sim["run1"].url)]
        ) as daemon,
    ):
        sim["gc1"].cycle({"methane": 95, "hydrogen": 5})
        eventually(daemon.totals)
        sim["run1"].add(12)
        eventually(lambda: daemon.totals()["volume_m3"] == 12 and daemon.stored("analysis", "lab"))
        daemon.stop()
        daemon.start()
        browser.get(f"http://127.0.0.1:{daemon.port}/")
        assert "Metered\n12.0" in text("#meters")
        assert "95.0000 %" in text("#analysers")
        assert "12T" in text("#analysers")
        assert ODD_NAME in text("#analysers")
        assert not browser.find_elements("tag name", "img")

        sim["gc1"].cycle({"methane": 88, "hydrogen": 12})
        sim["run1"].fault("no-pressure")
        eventually(lambda: "12.0000 %" in text("#analysers") and "no pressure" in text("#faults"))
        eventually(lambda: "pressure_missing" in text("#events"))
        assert browser.find_elements("css selector", "#trends svg")
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
        assert browser.get_log("browser") == []

        links = browser.execute_script(
            "return [...document.querySelectorAll('[download]')].map(a => a.href)"
        )
        files = {path.read_text() for path in daemon.data_dir.glob("archive/**/*.xml")}
        assert len(links) == 2
        assert {daemon.get(urllib.parse.urlsplit(link).path) for link in links} <= files

        daemon.stop()
        eventually(lambda: not browser.execute_script("return offline.hidden"))
