"""Which requests fetch a device's points."""

import math
from collections.abc import Iterable
from itertools import groupby, pairwise

from gcdaemon.collectors.modbus import pdu
from gcdaemon.collectors.modbus.points import Key, Point, Values

# Addresses that fit in one reply, by their width.
_FITS = {0: 2000, 2: 125, 4: 62}


class Block:
    """Points that one request reads."""

    def __init__(self, unit: int, points: list[Point]) -> None:
        self.points = points
        self.table, self.width, self.start = points[0].table, points[0].width, points[0].address
        self.end = max(point.end for point in points)
        self.request = pdu.read(unit, self.table, self.start, self.end - self.start, self.width)
        self.filler: pdu.Request | None = None
        """A read that the device should accept too, with a reply of another shape."""
        self._decoders = [(p.key, p.decoder(self.start), p.sentinels) for p in points]

    def __str__(self) -> str:
        last = f"-{self.end - 1}" if self.end - self.start > 1 else ""
        names = ", ".join(dict.fromkeys(point.key[0] for point in self.points))
        return f"{self.table} {self.start}{last} ({names})"

    @property
    def optional(self) -> bool:
        return all(point.optional for point in self.points)

    def adjoins(self, first: Key, second: Key) -> bool:
        """Whether both are here, with no gap between them at which the block could be split."""
        both = sorted((p.address, p.end) for p in self.points if p.key in (first, second))
        return len(both) == 2 and both[0][1] == both[1][0]

    def decode(self, data: bytes, values: Values) -> None:
        for key, decode, sentinels in self._decoders:
            value = decode(data)
            values[key] = math.nan if sentinels and value in sentinels else value

    def split(self) -> list["Block"]:
        """Smaller blocks to try when the device refuses this one; none if that cannot help."""
        unit = self.request.unit
        if any(after.address > before.end for before, after in pairwise(self.points)):
            parts = plan(unit, self.points, self.end - self.start, max_gap=0)
        else:
            runs = groupby(self.points, lambda point: point.optional and point.key[0])
            parts = [Block(unit, list(run)) for _, run in runs]
        return parts if len(parts) > 1 else []

    def up_to(self, end: int) -> pdu.Request:
        return pdu.read(self.request.unit, self.table, self.start, end - self.start, self.width)


def plan(unit: int, points: Iterable[Point], max_block: int, max_gap: int) -> list[Block]:
    """As few blocks as the limits allow. No number is ever divided between two."""
    groups: list[list[Point]] = []
    end = 0
    for point in sorted(points, key=lambda p: (p.table, p.width, p.address)):
        first = groups[-1][0] if groups else None
        if (
            first
            and (first.table, first.width) == (point.table, point.width)
            and point.address - end <= max_gap
            and point.end - first.address <= min(max_block, _FITS[point.width])
        ):
            groups[-1].append(point)
            end = max(end, point.end)
        else:
            groups.append([point])
            end = point.end
    return choose_fillers([Block(unit, group) for group in groups])


def choose_fillers(blocks: list[Block]) -> list[Block]:
    """Whole numbers are preferred, since some devices refuse to serve half of one."""
    whole = [block.up_to(block.points[0].end) for block in blocks]
    whole += [block.request for block in blocks]
    halves = [block.up_to(block.start + 1) for block in blocks]
    for block in blocks:
        others = (request for request in whole + halves if request.shape != block.request.shape)
        block.filler = next(others, None)
    return blocks
