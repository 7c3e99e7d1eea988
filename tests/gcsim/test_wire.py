import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.gcsim.client import Line, connected
from tests.support import eventually, program
from tests.support.sim import chromatograph, meter, simulate

# Unit 1 asked for two Enron floats, 94.5 and 2.25.
REQUEST = bytes.fromhex("01 03 1B 59 00 02 12 FC")
REPLY = bytes.fromhex("01 03 08 42 BD 00 00 40 10 00 00 69 30")
FRAMES = {
    "rtu": (REQUEST, REPLY),
    "ascii": (b":01031B59000286\r\n", b":01030842BD000040100000A5\r\n"),
}
STRAY = b"\x00\xff\x7e\x13\xfe"
RTU_LINKS = ["rtu+tcp://", "rtu+pty://"]


@contextmanager
def two_floats(link):
    with simulate(chromatograph(link=link)) as sim:
        sim["gc1"].set(amount_1=94.5, amount_2=2.25)
        yield sim["gc1"]


def exchange(line, request=REQUEST, size=None):
    line.send(request)
    return line.receive(size or len(REPLY))


def mbpoll(url, *options):
    parts = urlsplit(url)
    tcp = ["-m", "tcp", "-p", str(parts.port), parts.hostname]
    link = tcp if parts.port else ["-m", "rtu", "-b", "9600", "-P", "none", parts.path]
    command = [program("mbpoll"), "-0", "-1", "-o", "10", *options, *link]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=30)
    return [float(value) for value in re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)]


@pytest.mark.parametrize("medium", ["tcp", "pty"])
@pytest.mark.parametrize("framing", FRAMES)
def test_enron_frames_are_those_of_the_manual(framing, medium):
    request, reply = FRAMES[framing]
    with two_floats(f"{framing}+{medium}://") as gc, connected(gc.url) as line:
        assert exchange(line, request, len(reply)) == reply


def test_an_existing_serial_port_is_served():
    near, far = os.openpty()
    line = Line.__new__(Line)
    line.descriptor = near
    with two_floats(f"rtu://{os.ttyname(far)}?baud=19200"):
        assert exchange(line) == REPLY
    line.close()
    os.close(far)


@pytest.mark.parametrize("link", ["tcp://", "rtu+pty://"])
def test_mbpoll_reads_two_units_on_one_link(link):
    run = meter(link="gc1", unit=2, volume=123456789, pressure=42.5, temperature=-3.25)
    with simulate(chromatograph(link=link, components=["methane", "nitrogen"]), run) as sim:
        sim["gc1"].cycle()
        url = sim["gc1"].url
        assert mbpoll(url, "-a", "1", "-r", "3001", "-c", "3") == [100, 114, 0]
        assert mbpoll(url, "-a", "2", "-r", "0", "-t", "4:int", "-B") == [123456789]
        assert mbpoll(url, "-a", "2", "-r", "2", "-c", "2", "-t", "4:float", "-B") == [42.5, -3.25]


def test_mbpoll_reads_the_other_tables():
    registers = {
        "hydrogen": {"address": 5, "table": "input", "type": "f32", "order": "CDAB"},
        "alarm": {"address": 0, "table": "discrete"},
        "healthy": {"address": 1, "table": "discrete"},
        "new_data": {"address": 3, "table": "coil"},
    }
    with simulate(chromatograph(registers=registers)) as sim:
        sim["gc1"].cycle({"methane": 87.5, "hydrogen": 12.5})
        assert mbpoll(sim["gc1"].url, "-r", "5", "-t", "3:float") == [12.5]
        assert mbpoll(sim["gc1"].url, "-r", "0", "-c", "2", "-t", "1") == [0, 1]
        assert mbpoll(sim["gc1"].url, "-r", "3", "-t", "0") == [1]


@pytest.mark.parametrize("link", RTU_LINKS)
@pytest.mark.parametrize(
    ("kind", "spoilt"),
    [
        ("echo", REQUEST + REPLY),
        ("truncated", REPLY[:6]),
        ("noise", STRAY + REPLY),
        ("trailing", REPLY + STRAY),
        ("corrupt", REPLY[:10] + b"\x40" + REPLY[11:]),
        ("exception", bytes.fromhex("01 83 02 C0 F1")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_spoils_one_reply_and_no_more(link, kind, spoilt):
    with two_floats(link) as gc, connected(gc.url) as line:
        gc.fault(kind, count=1)
        assert exchange(line, size=len(spoilt)) == spoilt
        assert exchange(line) == REPLY
        assert gc.faults == []


def test_a_corrupt_ascii_frame_keeps_its_old_checksum():
    request, reply = FRAMES["ascii"]
    with two_floats("ascii+tcp://") as gc, connected(gc.url) as line:
        gc.fault("corrupt")
        assert exchange(line, request, len(reply)) == b":01030842BD000040100040A5\r\n"


@pytest.mark.parametrize(("kind", "size"), [("short", 6), ("overlong", 10)])
def test_a_reply_of_the_wrong_length_is_well_formed(kind, size):
    with two_floats("tcp://") as gc, connected(gc.url) as line:
        gc.fault(kind)
        assert len(line.read(7001, 2)) == size


def test_an_exception_for_one_address_spares_the_others():
    with two_floats("tcp://") as gc, connected(gc.url) as line:
        gc.fault("exception", address=7002, value=4)
        assert (line.read(7001, 2), line.read(7001, 1, "f")) == (4, (94.5,))


@pytest.mark.parametrize("link", RTU_LINKS)
def test_a_late_reply_comes_ahead_of_the_next(link):
    with two_floats(link) as gc, connected(gc.url) as line:
        gc.fault("late", value=0.2, count=1)
        line.send(REQUEST)
        eventually(lambda: gc.request_count)
        gc.set(amount_1=0)
        both = exchange(line, size=2 * len(REPLY))
        assert (both[: len(REPLY)], both[len(REPLY) + 3 :][:4]) == (REPLY, bytes(4))


def test_a_unit_that_is_off_leaves_the_line_to_the_others():
    with simulate(chromatograph(), meter(link="gc1", unit=2, volume=9)) as sim:
        sim["gc1"].fault("off")
        with connected(sim["gc1"].url) as line:
            line.send(bytes.fromhex("0001 0000 0006 01 03 0BB9 0001"))
            assert line.ask(bytes.fromhex("03 0000 0002"), unit=2) == bytes.fromhex("0304 00000009")


@pytest.mark.parametrize("link", RTU_LINKS)
def test_a_port_vanishes_and_returns_at_the_same_address(link):
    with two_floats(link) as gc:
        url = gc.url
        gc.fault("vanish")
        with pytest.raises((ConnectionRefusedError, FileNotFoundError)):
            Line(url)
        gc.clear()
        with connected(url) as line:
            assert exchange(line) == REPLY


def test_a_port_returns_by_itself_and_its_link_goes_with_the_simulator(tmp_path):
    with two_floats(f"rtu+pty://{tmp_path}/tty") as gc:
        gc.fault("vanish", seconds=0.1)
        eventually(Path(tmp_path, "tty").exists)
    assert not list(tmp_path.iterdir())


def test_a_hung_connection_stays_deaf_while_a_new_one_works():
    with two_floats("rtu+tcp://") as gc, connected(gc.url) as hung:
        gc.fault("hang")
        hung.send(REQUEST)
        eventually(lambda: not gc.faults)
        hung.send(REQUEST)
        with connected(gc.url) as line:
            assert exchange(line) == REPLY
        assert gc.request_count == 1


def test_a_request_may_come_in_pieces():
    with two_floats("tcp://") as gc, connected(gc.url) as line:
        for byte in bytes.fromhex("0001 0000 0006 01 03 1B59 0001"):
            line.send(bytes([byte]))
            gc.status()  # Lets the simulator see this byte alone.
        assert line.receive(13)[-4:] == REPLY[3:7]


@pytest.mark.parametrize(
    ("pdu", "reply"), [("2B0E0100", "AB01"), ("0300", "8303"), ("030BB90000", "8303")]
)
def test_a_request_that_makes_no_sense_is_refused(pdu, reply):
    with two_floats("tcp://") as gc, connected(gc.url) as line:
        assert line.ask(bytes.fromhex(pdu)) == bytes.fromhex(reply)
