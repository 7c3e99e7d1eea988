import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcdaemon.collectors.modbus.dialect import Profile
from gcdaemon.collectors.modbus.plan import plan
from gcdaemon.collectors.modbus.points import points, shortest
from gcdaemon.settings import convert


def blocks(registers, max_block=2000, max_gap=0, **keys):
    profile = convert({"registers": registers, **keys}, Profile, "test")
    return plan(1, points(profile), max_block, max_gap)


def spans(planned):
    return [struct.unpack(">BHH", block.request.pdu) for block in planned]


def at(*addresses, type="u32"):
    return {str(address): {"address": address, "type": type} for address in addresses}


@pytest.mark.parametrize(
    ("kind", "order", "wire", "value"),
    [
        ("u16", None, "FFFE", 65534),
        ("i16", None, "FFFE", -2),
        ("u16", "BADC", "0201", 0x0102),
        ("u32", "ABCD", "01020304", 0x01020304),
        ("u32", "CDAB", "03040102", 0x01020304),
        ("u32", "BADC", "02010403", 0x01020304),
        ("i32", "DCBA", "FEFFFFFF", -2),
        ("u64", "ABCD", "0102030405060708", 0x0102030405060708),
        ("u64", "CDAB", "0708050603040102", 0x0102030405060708),
        ("u64", "BADC", "0201040306050807", 0x0102030405060708),
        ("u64", "DCBA", "0807060504030201", 0x0102030405060708),
        ("u64", "CDABGHEF", "0304010207080506", 0x0102030405060708),
        ("i64", None, "FFFFFFFFFFFFFFFE", -2),
        ("f32", None, "42BD0000", 94.5),
        ("f32", "CDAB", "000042BD", 94.5),
        ("f64", "DCBA", "0000000000A05740", 94.5),
    ],
)
def test_every_type_and_order(kind, order, wire, value):
    (block,) = blocks({"x": {"address": 5, "type": kind, "order": order}})
    values = {}
    block.decode(bytes.fromhex(wire), values)
    assert values == {("x", 0): value}
    assert spans([block]) == [(3, 5, len(wire) // 4)]


def test_bits_count_from_the_least_significant():
    (block,) = blocks({"x": {"address": 19, "table": "discrete", "count": 10}})
    values = {}
    block.decode(bytes([0b00000101, 0b10]), values)
    assert list(values.values()) == [1, 0, 1, 0, 0, 0, 0, 0, 0, 1]


def test_reads_are_merged_within_the_limits():
    assert spans(blocks(at(0, 2, 6))) == [(3, 0, 4), (3, 6, 2)]
    assert spans(blocks(at(0, 2, 6), max_gap=2)) == [(3, 0, 8)]
    assert spans(blocks(at(0, 2, 4), max_block=5)) == [(3, 0, 4), (3, 4, 2)]


def test_an_enron_block_holds_62_values():
    registers = {"x": {"address": 7001, "type": "f32", "count": 63}}
    assert spans(blocks(registers, enron=True)) == [(3, 7001, 62), (3, 7063, 1)]


def test_widths_and_tables_are_never_mixed():
    registers = at(9005, type="f32") | at(9006, type="u16")
    registers["y"] = {"address": 9007, "type": "u16", "table": "input"}
    assert sorted(spans(blocks(registers, enron=True))) == [
        (3, 9005, 1),
        (3, 9006, 1),
        (4, 9007, 1),
    ]


@given(st.sets(st.integers(0, 300), min_size=1), st.integers(2, 200), st.integers(0, 20))
def test_every_number_is_read_once_and_whole(addresses, max_block, max_gap):
    planned = blocks(at(*addresses), max_block, max_gap)
    assert sorted(p.address for block in planned for p in block.points) == sorted(addresses)
    for block, (_, start, count) in zip(planned, spans(planned), strict=True):
        assert count <= min(max_block, 125)
        assert all(start <= p.address <= start + count - 2 for p in block.points)
        assert block.filler.shape != block.request.shape


@given(st.floats(width=32, allow_nan=False))
def test_shortening_a_float_keeps_its_bits(value):
    assert struct.pack("f", shortest(value)) == struct.pack("f", value)
