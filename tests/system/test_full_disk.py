"""A disk that is full, and a store that must not be run on."""

import os
import re
import resource
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from urllib.error import HTTPError

import pytest

from gcdaemon.store import Store
from tests.support import gcdaemon
from tests.support.losses import losses
from tests.support.site import busy_site
from tests.support.station import Daemon


@contextmanager
def file_size_limit(site, size):
    """Unlike a full disk it needs no privilege. The daemon cannot write beyond `size` in a file."""
    process = site.daemon.process
    before = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, before[1]))
    yield
    if process.poll() is None:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, before)


@contextmanager
def ballast(site):
    path = site.daemon.data_dir / "ballast"
    with pytest.raises(OSError, match="No space"):
        path.write_bytes(bytes(64 * 2**20))
    yield
    path.unlink()


@pytest.fixture
def full(tmp_path):
    """`with full(site):` leaves no room for the store, and some for the log."""
    data_dir = tmp_path / "data"
    data_dir.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=48m", "tmpfs", data_dir]
    if os.geteuid() or subprocess.run(mount, check=False).returncode:
        yield lambda site: file_size_limit(site, site.log_file.stat().st_size + 50_000)
    else:
        yield ballast
        subprocess.run(["umount", "--lazy", data_dir], check=True)


def complaints(site):
    return [line for line in site.daemon.log() if line["event"] == "nothing can be stored"]


def test_a_full_disk_is_loud_and_loses_nothing(tmp_path, full):
    with busy_site(tmp_path) as site:
        site.begin()
        with full(site):
            complaint = site.until(lambda: complaints(site))[0]
            assert complaint["level"] == "error"
            assert str(site.daemon.data_dir) in complaint["error"]
            assert "full" in complaint["error"]
            file = site.drop_file()
            site.work_cycles(4)
            site.until(lambda: "store_failing" in site.log_file.read_text())
            assert file.exists()
            site.until(lambda: re.search(r"\ngcdaemon_store_up\S* 0", site.daemon.get("/metrics")))
            with pytest.raises(HTTPError, match="503"):
                site.daemon.get("/healthz")
        site.until(lambda: site.daemon.events("store_failing", "cleared"))
        site.finish()
        assert losses(site) == []
        assert site.daemon.events("gap") == []


def test_a_stop_on_a_full_disk_says_so_and_the_counters_make_up_for_it(tmp_path, full):
    with busy_site(tmp_path) as site:
        site.begin()
        site.feeding = False
        with full(site):
            site.until(lambda: complaints(site))
            site.drop_file()
            site.work(0.5)
            site.daemon.process.terminate()
            assert site.daemon.process.wait(30) == 1
            assert "changes were not stored" in site.log_file.read_text()
        site.start()
        site.finish()
        assert losses(site) == []


def test_a_log_that_is_on_the_full_disk_too_stops_nothing(tmp_path):
    with busy_site(tmp_path) as site:
        site.begin()
        with file_size_limit(site, 0):
            site.work_cycles(3)
        site.finish()
        assert losses(site) == []


def overwrite_the_beginning(path):
    with path.open("r+b") as file:
        file.write(b"\xff" * 200)


def cut_in_half(path):
    os.truncate(path, path.stat().st_size // 2)


def raise_the_version(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 999")


@pytest.mark.parametrize(
    ("harm", "cause", "remedy"),
    [
        (overwrite_the_beginning, "damaged", "restore a backup"),
        (cut_in_half, "damaged", "restore a backup"),
        (raise_the_version, "newer gcdaemon", "upgrade"),
    ],
)
def test_run_refuses_the_store_and_leaves_it_as_it_is(tmp_path, harm, cause, remedy):
    daemon = Daemon(tmp_path, analyser=[{"id": "a", "type": "fixed", "composition": {"CH4": 100}}])
    Store.open(daemon.data_dir).close()
    path = daemon.data_dir / "gcdaemon.db"
    harm(path)
    before = path.read_bytes()
    refused = gcdaemon("run", "--config", daemon.config, timeout=30)
    assert refused.returncode == 1
    for part in (str(path), cause, remedy):
        assert part in refused.stderr
    assert "Traceback" not in refused.stderr
    assert path.read_bytes() == before
