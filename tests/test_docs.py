"""The manual's examples are run or validated, and its links lead somewhere."""

import contextlib
import io
import re
import shlex
import tomllib
from urllib.parse import unquote

import click
import pytest

import gcdaemon.cli
import gcsim
import gcsim.cli
from gcdaemon.clock import Clock
from gcdaemon.errors import ConfigError
from gcdaemon.service.plan import make_plan
from tests.support import ROOT
from tests.support.station import gc, run, toml

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
PROGRAMS = {"gcdaemon": gcdaemon.cli.main, "gcsim": gcsim.cli.gcsim}
# A program at the start of a command: after sudo, or by its path in a bin folder.
CALL = re.compile(
    r"(?:^|[|;&] |\$\()\s*(?:\$ )?(?:sudo (?:-u \w+ )?)?(?:\S*bin/)?(gcdaemon|gcsim) +(\S.*)",
    re.MULTILINE,
)
LINK = "tcp://127.0.0.1:5020"
GAS_KEYS = ("analyser", "standby", "compare_with", "fallback", "hydrogen")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(page, *languages):
    return [code for language, code in FENCE.findall(read(page)) if language in languages]


def each_block(language):
    found = {
        f"{page.name}-{number}": code
        for page in PAGES
        for number, code in enumerate(blocks(page, language), 1)
    }
    return pytest.mark.parametrize("code", found.values(), ids=found.keys())


def completed(fragment):
    """A station around a fragment, with the devices that it names or leaves half written."""

    def tables(kind):
        own = fragment.get(kind, [])
        return own if isinstance(own, list) else [own]

    analysers = [t if "type" in t else gc(LINK) | t for t in tables("analyser")]
    meters = [t if "profile" in t else run(LINK, unit=247) | t for t in tables("meter")]
    named = {t[key]: key for t in analysers + meters for key in GAS_KEYS if type(t.get(key)) is str}
    for id, key in (named or ({} if analysers else {"gc1": "analyser"})).items():
        if id not in {analyser["id"] for analyser in analysers}:
            measures = "part" if key == "hydrogen" else "composition"
            analysers.append({"id": id, "type": "folder", "path": id, "measures": measures})
    station = {"id": "north", "data_dir": "data"} | fragment.get("station", {})
    return fragment | {"station": station, "analyser": analysers, "meter": meters}


def check_station(fragment, path):
    path.write_text(toml(completed(fragment)), encoding="utf-8")
    try:
        make_plan(path, Clock())
    except ConfigError as error:
        # The site's own files are looked for only once all keys have passed.
        if "No such file or directory" not in str(error):
            raise


def command_faults(program, line):
    lexer = shlex.shlex(line, posix=True, punctuation_chars="|;&>)")
    lexer.whitespace_split = True
    command, name = PROGRAMS[program], program
    context = click.Context(command, help_option_names=["-h", "--help"])
    for word in lexer:
        if word[0] in "|;&>)":
            return
        if option := re.match(r"\[?(--?[a-z][\w-]*)", word):
            known = {o for p in command.get_params(context) for o in p.opts + p.secondary_opts}
            if option[1] not in known:
                yield f"{name} has no option {option[1]}"
        elif isinstance(command, click.Group):
            if word.isupper() or word == "...":
                return
            if (command := command.get_command(context, word)) is None:
                yield f"{name} has no command {word}"
                return
            name += f" {word}"


def calls(page):
    spans = re.findall(r"`([^`]+)`", FENCE.sub("", read(page)))
    code = [" ".join(span.split()) for span in spans] + blocks(page, "sh", "bash", "console")
    return CALL.findall("\n".join(code).replace("\\\n", " "))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_block("toml")
def test_a_toml_example_loads(code, tmp_path):
    tables, path = tomllib.loads(code), tmp_path / "example.toml"
    # A first line like "# A limit set." names another kind of file.
    kind = re.match(r"# An? (.*)|", code)[1] or "station"
    if "scenario" in kind:
        path.write_text(code, encoding="utf-8")
        assert gcsim.load(str(path)).devices()
    elif "limit set" in kind:
        (tmp_path / "limits.toml").write_text(code, encoding="utf-8")
        check_station({"analyser": {"quality": {"limits": ["limits.toml"]}}}, path)
    elif "station" in kind or tables.keys() & {"station", "analyser", "meter", "mqtt"}:
        check_station(tables, path)


@each_block("python")
def test_a_python_example_prints_what_its_comments_say(code, monkeypatch):
    monkeypatch.chdir(ROOT)
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(code, {})
    promised = re.findall(r"^ *print\(.*\)  # -> (.*)", code, re.MULTILINE)
    assert [line for line in output.getvalue().splitlines() if line in promised] == promised


@each_page
def test_its_commands_and_options_exist(page):
    assert [fault for call in calls(page) for fault in command_faults(*call)] == []


@each_page
def test_its_links_lead_somewhere(page):
    text = re.sub(r"`[^`]*`", "", FENCE.sub("", read(page)))
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", text):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_these_checks_find_mistakes(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "Try `gcdaemon serve`.\n```sh\nsudo -u gcdaemon /opt/gcdaemon/bin/gcdaemon run \\\n"
        "  --conf x | jq -r .event  # --fine\ngcsim run demo --anyport\n```\n"
    )
    assert [fault for call in calls(page) for fault in command_faults(*call)] == [
        "gcdaemon has no command serve",
        "gcdaemon run has no option --conf",
        "gcsim run has no option --anyport",
    ]
    with pytest.raises(ConfigError, match="unknown key"):
        check_station({"meter": [{"z_metod": "ann"}]}, tmp_path / "station.toml")
