"""The table [http]."""

import re

from gcdaemon.errors import InputError
from gcdaemon.settings import Settings


class HttpSettings(Settings, frozen=True, kw_only=True):
    listen: str = "127.0.0.1:9877"
    """Empty for no server."""

    def __post_init__(self) -> None:
        if self.listen:
            self.address()

    def address(self) -> tuple[str, int]:
        match = re.fullmatch(
            r"(?:\[([\w:.%]+)\]|([\w-]{1,63}(?:\.[\w-]{1,63})*)):(\d{1,5})", self.listen
        )
        if not match or not 0 < int(match[3]) < 65_536:
            raise InputError(
                f'cannot listen on "{self.listen}"; write "127.0.0.1:9877", '
                'or "0.0.0.0:9877" for every network'
            )
        return match[1] or match[2], int(match[3])
