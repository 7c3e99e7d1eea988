import pytest

from gcdaemon.errors import DeviceError
from gcdaemon.messages.delivery import Queued
from gcdaemon.outputs.mqtt.packets import publish, split

STREAM = b"\x40\x02\x00\x01" + b"\xd0\x00" + b"\x40\x82\x01" + bytes(130) + b"\x40\x03\x00\x02\x87"
PACKETS = [(0x40, b"\x00\x01"), (0xD0, b""), (0x40, bytes(130)), (0x40, b"\x00\x02\x87")]


def test_publish_in_both_versions():
    message = Queued(1, "a/b", b"hi", retain=True)
    assert publish(message, 10, retain=False, v5=False) == b"\x32\x09\0\x03a/b\0\x0ahi"
    assert publish(message, 10, retain=True, v5=True) == b"\x33\x0a\0\x03a/b\0\x0a\0hi"


@pytest.mark.parametrize("size", [1, 3, 1000])
def test_packets_are_found_however_they_arrive(size):
    found, rest = [], b""
    for start in range(0, len(STREAM) + 1, size):
        whole, rest = split(rest + (STREAM + b"\x40")[start : start + size])
        found += whole
    assert (found, rest) == (PACKETS, b"\x40")


@pytest.mark.parametrize("start", [b"\x40\xff\xff\xff\x7f", b"\x40\x80\x80\x80\x80"])
def test_an_absurd_length_is_refused_at_once(start):
    with pytest.raises(DeviceError):
        split(start)
