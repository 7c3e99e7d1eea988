"""The watcher within the real daemon."""

from tests.support import eventually
from tests.support.station import Daemon

ROWS = 600


def test_a_daemon_that_is_killed_within_a_file_stores_each_row_once(tmp_path):
    drop = tmp_path / "drop"
    drop.mkdir()
    (drop / "gas.csv").write_text("CH4,N2\n" + "90,10\n" * ROWS)
    (drop / "notes.txt").write_text("no report\n")
    lab = {"id": "lab", "type": "folder", "path": "drop"}
    with Daemon(
        tmp_path, analyser=[lab | {"poll_seconds": 0.05, "settle_seconds": 0.05}]
    ) as daemon:
        eventually(lambda: daemon.stored("analysis"))
        daemon.kill()
        daemon.start()
        eventually(lambda: (drop / "done/gas.csv").exists(), 60)
        assert len(daemon.stored("analysis")) == ROWS
        (event, *_) = eventually(lambda: daemon.events("file_rejected"))
        assert "notes.txt" in str(event)
