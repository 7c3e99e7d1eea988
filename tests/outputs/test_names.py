from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcdaemon.outputs.mqtt import Topics
from gcdaemon.outputs.names import segment


@pytest.mark.parametrize(
    ("text", "expected"),
    [("gc-1_a.b", "gc-1_a.b"), ("Нитка1", "Нитка1"), ("a/+ #\0", "a%2F%2B%20%23%00")],
)
def test_plain_names_stay_and_the_rest_is_encoded(text, expected):
    assert segment(text) == expected


@given(st.text(st.characters() | st.sampled_from("./%~$\\\ud800"), max_size=200))
def test_any_text_is_one_harmless_level(text):
    name = segment(text)
    assert 0 < len(name.encode()) <= 120
    assert name.isprintable() and not set(name) & set("/\\+#$ ") and name[0] != "."
    assert "~" in name or unquote(name, errors="surrogatepass") == text


def test_long_names_stay_apart():
    assert segment("x" * 500 + "a") != segment("x" * 500 + "b")


def test_topics():
    topics = Topics("north")
    assert topics.status == "gcdaemon/north/status"
    assert topics.meter("run1", "day") == "gcdaemon/north/meters/run1/day"
    assert (
        topics.analyser("gc1", "A/#", "iso23219") == "gcdaemon/north/analysers/gc1/A%2F%23/iso23219"
    )
