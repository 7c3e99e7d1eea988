import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from gcdaemon.collectors.modbus import pdu
from gcdaemon.collectors.modbus.framing import FRAMINGS, Ascii, Rtu, Tcp
from gcdaemon.collectors.modbus.pdu import BadReply, Refusal
from tests.support import reference

TWO_FLOATS = pdu.read(1, "holding", 7001, 2, width=4)
ANSWER = bytes.fromhex("03 08 42BD0000 40100000")
PYMODBUS = {"tcp": FramerSocket, "rtu": FramerRTU, "ascii": FramerAscii}
every_framing = pytest.mark.parametrize("name", FRAMINGS)
serial_framings = pytest.mark.parametrize("name", ["rtu", "ascii"])


def framed(name, reply, unit=1, transaction=1):
    return PYMODBUS[name](DecodePDU(is_server=True)).encode(reply, unit, transaction)


def asked(name, request=TWO_FLOATS):
    framing = FRAMINGS[name]()
    framing.send(request)
    return framing


def test_frames_equal_the_published_bytes():
    text = reference("devices.md").read_text(encoding="utf-8")
    request, reply = re.findall(r"\| Re\w+ \| `(.+?)` \| `(.+?)` \|", text)
    rtu, ascii = Rtu(), Ascii()
    assert rtu.send(TWO_FLOATS) == bytes.fromhex(request[0])
    assert ascii.send(TWO_FLOATS) == f"{request[1]}\r\n".encode()
    assert rtu.receive(bytes.fromhex(reply[0])) == ANSWER
    assert ascii.receive(f"{reply[1]}\r\n".encode()) == ANSWER


@every_framing
def test_requests_equal_those_of_pymodbus(name):
    assert FRAMINGS[name]().send(TWO_FLOATS) == framed(name, bytes.fromhex("03 1B59 0002"))


@every_framing
@pytest.mark.parametrize("echo", [False, True])
def test_a_reply_is_read_byte_by_byte(name, echo):
    framing = FRAMINGS[name]()
    request = framing.send(TWO_FLOATS)
    data = request * echo + framed(name, ANSWER)
    results = [framing.receive(bytes([byte])) for byte in data]
    assert results == [None] * (len(data) - 1) + [ANSWER]


@serial_framings
def test_no_flipped_bit_gives_other_values(name):
    frame = framed(name, ANSWER)
    accepted = set()
    for bit in range(8 * len(frame)):
        spoilt = (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))
        try:
            accepted.add(asked(name).receive(spoilt))
        except BadReply:
            accepted.add(None)
    assert accepted <= {None, ANSWER}


@every_framing
@given(data=st.binary(max_size=600))
def test_noise_is_never_taken_for_values(name, data):
    with pytest.raises(BadReply):
        TWO_FLOATS.data(asked(name).receive(data) or b"\0")


@serial_framings
def test_driver_glitches_around_a_frame_are_dropped(name):
    assert asked(name).receive(b"\0\xff" + framed(name, ANSWER) + b"\0") == ANSWER


@serial_framings
def test_another_units_reply_is_passed_over(name):
    other = framed(name, b"\x03\x08" + bytes(8), unit=2)
    assert asked(name).receive(other + framed(name, ANSWER)) == ANSWER


@every_framing
def test_two_replies_to_one_request_are_refused(name):
    with pytest.raises(BadReply):
        asked(name).receive(framed(name, ANSWER) * 2)


def test_tcp_checks_transaction_and_unit():
    assert asked("tcp").receive(framed("tcp", ANSWER, transaction=9)) is None
    with pytest.raises(BadReply, match="unit 2"):
        asked("tcp").receive(framed("tcp", ANSWER, unit=2))


def test_tcp_transaction_numbers_wrap():
    framing = Tcp()
    assert [framing.send(TWO_FLOATS)[:2] for _ in range(65537)][-2:] == [b"\0\0", b"\0\1"]


def test_an_endless_ascii_line_is_given_up():
    with pytest.raises(BadReply):
        asked("ascii").receive(b":" + b"0" * 600)


@serial_framings
def test_a_reply_is_owed_until_a_later_request_is_answered(name):
    filler, filled = pdu.read(1, "holding", 7001, 1, width=4), b"\x03\x04" + bytes(4)
    framing = asked(name, filler)
    framing.send(TWO_FLOATS)
    framing.send(filler)
    # This may be the answer to the first filler, so it proves nothing.
    assert framing.receive(framed(name, filled)) == filled
    assert framing.ambiguous(TWO_FLOATS)
    framing.send(filler)
    assert framing.receive(framed(name, filled)) == filled
    assert not framing.ambiguous(TWO_FLOATS)


@serial_framings
def test_the_echo_of_a_write_is_not_its_confirmation(name):
    framing, write = FRAMINGS[name](), pdu.clear(1, "holding", 3058)
    framing.receive(framing.send(TWO_FLOATS) + framed(name, ANSWER))
    frame = framing.send(write)
    assert [framing.receive(frame), framing.receive(frame)] == [None, write.pdu]


def test_an_exception_is_explained():
    with pytest.raises(Refusal, match="exception 2, illegal address"):
        TWO_FLOATS.data(b"\x83\x02")
