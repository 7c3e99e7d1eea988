"""Gas chromatographs and meters in; ISO 23219, corrected volumes, MQTT and metrics out.

The names in `__all__` are the library, which docs/library.md describes. They load at their first
use, so that a command does not pay for them.
"""

from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Corrected",
    "InputError",
    "Quantity",
    "ReadOptions",
    "Reference",
    "Rules",
    "analyse",
    "correct",
    "read",
    "to_iso23219",
]

if TYPE_CHECKING:
    from gcdaemon.library import (
        Analysis,
        Corrected,
        InputError,
        Quantity,
        ReadOptions,
        Reference,
        Rules,
        analyse,
        correct,
        read,
        to_iso23219,
    )
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from gcdaemon import library

        return getattr(library, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
