"""Users' text as one level of a topic or path."""

from functools import lru_cache
from urllib.parse import quote

from gcdaemon.messages.base import make_id

MAX_BYTES = 120


@lru_cache(maxsize=4096)
def segment(text: str) -> str:
    """Letters and digits of any script, `-`, `_` and inner dots stay; the rest is %-encoded.

    Different texts give different segments, and none is empty or longer than `MAX_BYTES`.
    """
    name = "".join(
        c if c.isalnum() else quote(c, safe="", errors="surrogatepass").replace("~", "%7E")
        for c in text
    )
    if name.startswith("."):
        name = f"%2E{name[1:]}"
    if not 0 < len(name.encode()) <= MAX_BYTES:
        return f"{name[:20]}~{make_id(name)}"
    return name
