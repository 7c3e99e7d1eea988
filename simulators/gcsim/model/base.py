"""What the tables of a scenario have in common."""

from typing import Annotated

from msgspec import Meta, Struct

Number = Annotated[float, Meta(ge=-1e15, le=1e15)]
Seconds = Annotated[float, Meta(ge=0, le=1e9)]
Period = Annotated[float, Meta(ge=0.01, le=1e9)]
Percent = Annotated[float, Meta(ge=0, le=100)]
Noise = Annotated[float, Meta(ge=0, le=10)]
"""A relative standard deviation, in percent."""
Address = Annotated[int, Meta(ge=0, le=65535)]

DAY = 86400


class Table(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A `ValueError` from `__post_init__` reaches the user with the table's place."""
