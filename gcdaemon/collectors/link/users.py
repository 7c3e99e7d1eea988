"""One owner for each link of a station."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar, cast

from gcdaemon.collectors.link.url import Endpoint, Host
from gcdaemon.errors import ConfigError


class Owner(Protocol):
    async def close(self) -> None: ...


OwnerT = TypeVar("OwnerT", bound=Owner)


@dataclass
class _Use:
    user: str
    terms: tuple[str, Endpoint] | None
    owner: Owner | None


class Links:
    """Refuses, with `ConfigError`, two uses of one port or address that cannot both work."""

    def __init__(self) -> None:
        self._uses: dict[Host | str, _Use] = {}

    def count(self) -> int:
        return len(self._uses)

    def claim(self, endpoint: Endpoint, user: str) -> None:
        """Reserve a link for the device `user` alone."""
        use = self._uses.setdefault(_identity(endpoint), _Use(user, None, None))
        if use.user != user:
            raise _not_shared(endpoint, use.user, user)

    def share(
        self, endpoint: Endpoint, framing: str, user: str, make: Callable[[], OwnerT]
    ) -> OwnerT:
        """The owner that takes turns for all devices on a link; the first of them makes it."""
        key = _identity(endpoint)
        if key not in self._uses:
            self._uses[key] = _Use(user, (framing, endpoint), make())
        use = self._uses[key]
        if use.terms is None:
            raise _not_shared(endpoint, use.user, user)
        if use.terms != (framing, endpoint):
            raise ConfigError(
                f'"{use.user}" and "{user}" share {endpoint} but differ in framing, path, baud or '
                "format; give both the same `link`"
            )
        return cast(OwnerT, use.owner)

    async def close(self) -> None:
        for use in self._uses.values():
            if use.owner:
                await use.owner.close()


def _identity(endpoint: Endpoint) -> Host | str:
    return endpoint if isinstance(endpoint, Host) else os.path.realpath(endpoint.path)


def _not_shared(endpoint: Endpoint, first: str, second: str) -> ConfigError:
    return ConfigError(
        f'"{first}" and "{second}" both use {endpoint}, but an analyser that prints text '
        "needs a link of its own; correct one `link`"
    )
