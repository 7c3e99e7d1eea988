"""Amounts as whole numbers of 1e-12 m3 or MJ, which add up without rounding however long."""

from operator import add

from gcdaemon.messages import Amounts, Totals

PICO = 10**12

Sums = tuple[int, ...]
"""Volume, base volume and energy: of forward flow, of its disturbed part, of reverse flow."""

NOTHING: Sums = (0,) * 9


def plus(a: Sums, b: Sums) -> Sums:
    return tuple(map(add, a, b))


def as_totals(sums: Sums) -> Totals:
    a, b, c, d, e, f, g, h, i = [amount / PICO for amount in sums]
    return Totals(
        volume_m3=a,
        base_volume_m3=b,
        energy_MJ=c,
        disturbed=Amounts(volume_m3=d, base_volume_m3=e, energy_MJ=f),
        reverse=Amounts(volume_m3=g, base_volume_m3=h, energy_MJ=i),
    )


def m3(volume: int) -> str:
    """For a sentence."""
    return f"{volume / PICO:.12g} m3"
