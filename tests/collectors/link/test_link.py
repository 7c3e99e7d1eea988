import asyncio
import os

import pytest

from gcdaemon.collectors.link import Host, Links, SerialPort, modbus_link, open_stream, text_link
from gcdaemon.errors import ConfigError, DeviceError, InputError


@pytest.mark.parametrize(
    ("url", "framing", "endpoint"),
    [
        ("tcp://gc.example", "tcp", Host("gc.example", 502)),
        ("rtu+tcp://[::1]:4001", "rtu", Host("::1", 4001)),
        ("ascii+tcp://127.0.0.1:4001/", "ascii", Host("127.0.0.1", 4001)),
        ("rtu:///dev/ttyS0?baud=19200&format=8e1", "rtu", SerialPort("/dev/ttyS0", 19200, "8E1")),
        ("ascii:///dev/ttyS0?format=7E1", "ascii", SerialPort("/dev/ttyS0", 9600, "7E1")),
    ],
)
def test_every_form_of_link(url, framing, endpoint):
    assert modbus_link(url) == (framing, endpoint)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("127.0.0.1:502", "not a Modbus link"),
        ("tcp://", "no valid host"),
        ("tcp://a..b", "no valid host"),
        ("tcp://gc:99999", "out of range"),
        ("tcp://gc?baud=9600", "only a host and a port"),
        ("rtu+tcp://gc", "no port"),
        ("rtu://dev/ttyS0", "three slashes"),
        ("rtu:///dev/ttyS0?bauds=1", 'did you mean "baud"'),
        ("rtu:///dev/ttyS0?baud=fast", "no baud rate"),
        ("rtu:///dev/ttyS0?format=7E1", "8 data bits"),
        ("ascii:///dev/ttyS0?format=9X1", "parity"),
    ],
)
def test_a_wrong_link_is_explained(url, cause):
    with pytest.raises(InputError, match=f"{cause}.*write it like"):
        modbus_link(url)


def test_text_links():
    assert text_link("serial:///dev/ttyS0?baud=1200") == SerialPort("/dev/ttyS0", 1200)
    assert text_link("tcp://gc:4001") == Host("gc", 4001)
    with pytest.raises(InputError, match="serial:///"):
        text_link("rtu:///dev/ttyS0")


def test_conflicting_uses_are_refused(tmp_path):
    port, alias = SerialPort(str(tmp_path / "tty")), SerialPort(str(tmp_path / "alias"))
    (tmp_path / "alias").symlink_to("tty")
    links = Links()
    links.share(port, "rtu", "a", object)
    with pytest.raises(ConfigError, match=r'"a" and "b" share .* same `link`'):
        links.share(SerialPort(port.path, 19200), "rtu", "b", object)
    with pytest.raises(ConfigError, match="same `link`"):
        links.share(port, "ascii", "b", object)
    with pytest.raises(ConfigError, match="a link of its own"):
        links.claim(alias, "c")
    links.claim(Host("gc", 1), "d")
    with pytest.raises(ConfigError, match="a link of its own"):
        links.share(Host("gc", 1), "tcp", "e", object)


@pytest.fixture
def terminal():
    master, slave = os.openpty()
    with os.fdopen(master, "wb", buffering=0) as instrument, os.fdopen(slave, "rb"):
        yield instrument, os.ttyname(slave)


async def test_a_serial_port_is_read_until_it_vanishes(terminal):
    instrument, path = terminal
    async with asyncio.timeout(30), open_stream(SerialPort(path)) as reader:
        instrument.write(b"\x00\r\n\xff")
        assert await reader.readexactly(4) == b"\x00\r\n\xff"
        instrument.close()
        (end,) = await asyncio.gather(reader.read(), return_exceptions=True)
    assert end == b"" or isinstance(end, OSError)


async def test_a_serial_port_has_one_user(terminal):
    port = SerialPort(terminal[1])
    async with open_stream(port):
        with pytest.raises(DeviceError, match="running gcdaemon"):
            await open_stream(port).__aenter__()
    async with open_stream(port) as reader:
        assert not reader.at_eof()


async def test_a_file_is_no_serial_port(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DeviceError, match="not a usable serial port"):
        await open_stream(SerialPort(str(tmp_path / "file"))).__aenter__()
