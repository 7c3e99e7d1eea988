import pytest

from gcdaemon.clock import Clock
from gcdaemon.errors import ConfigError
from gcdaemon.service.plan import make_plan
from tests.support import gcdaemon

EXAMPLE = """
[station]
id = "north"
timezone = "Europe/Kyiv"
data_dir = "data"

[mqtt]
host = "127.0.0.1"
port = 1883

[[analyser]]
id = "gc1"
type = "modbus"
link = "tcp://127.0.0.1:5020"
profile = "daniel-2251"
poll_seconds = 5

[[analyser]]
id = "lab"
type = "folder"
path = "drop"

[[meter]]
id = "run1"
link = "tcp://127.0.0.1:5021"
analyser = "gc1"
z_method = "gerg2008"
[meter.registers]
volume = { address = 0, type = "u32", scale = 1, units = "m3" }
pressure = { address = 2, type = "f32", units = "bara" }
temperature = { address = 4, type = "f32", units = "degC" }
"""
LAB = 'type = "folder"\npath = "drop"'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "poll_seconds",
            "pol_seconds",
            'analyser "gc1": unknown key .* did you mean "poll_seconds"',
        ),
        ("[mqtt]", "[mqt]", 'did you mean "mqtt"'),
        ("timezone", "time_zone", 'station: unknown key "time_zone"; did you mean "timezone"'),
        ("Europe/Kyiv", "Kiev time", "unknown time zone"),
        ('data_dir = "data"', "", '"data_dir" is missing'),
        ("port = 1883", 'port = "1883"', "mqtt.port: expected a whole number"),
        ("poll_seconds = 5", "poll_seconds = 0", "poll_seconds: expected a number"),
        ("poll_seconds = 5", "poll_seconds = nan", "poll_seconds: expected a number"),
        ("poll_seconds = 5", "poll_seconds = 0,5", r"not valid TOML: .*line 16"),
        ('"folder"', '"foldr"', 'did you mean "folder"'),
        ('"gerg2008"', '"gerg"', 'did you mean "gerg2008"'),
        ('analyser = "gc1"', 'analyser = "gc"', 'no analyser "gc"; did you mean "gc1"'),
        ('"lab"', '"gc1"', 'the id "gc1" is taken'),
        ('"north"', '"north/+"', "cannot be part of a topic"),
        ('"lab"', '".."', "cannot be part of a topic"),
        ('"bara"', '"bar"', "absolute or gauge"),
        ("address = 2", "adress = 2", 'did you mean "address"'),
        ('"degC" }', '"degC" }\norder = "CDAB"', 'registers: "order" is not a table'),
        ("poll_seconds = 5", 'balance = "Hydrogn"', "if it means hydrogen"),
        ("[[meter]]", "[meter]", "double brackets"),
        ("poll_seconds = 5", 'measures = "part"', "gerg2008 needs a composition"),
        ("poll_seconds = 5", 'standby = "gc1"', "names the analyser itself"),
        ("poll_seconds = 5", "c6_plus = [50, 30, 10]", "add up to 100"),
        ("poll_seconds = 5", 'health = { certificate = "no.xml" }', r"no\.xml: No such file"),
        (LAB, 'type = "fixed"\ncomposition = { CH4 = 0.9 }', "the total is 0.9 "),
        (LAB, 'type = "merged"\nanalyser = "gc1"\nhydrogen = "gc1"', 'measures = "part"'),
    ],
)
def test_a_mistake_is_named_with_its_place_and_remedy(tmp_path, old, new, message):
    assert old in EXAMPLE
    path = tmp_path / "station.toml"
    path.write_text(EXAMPLE.replace(old, new))
    with pytest.raises(ConfigError, match=message) as refusal:
        make_plan(path, Clock())
    assert str(refusal.value).startswith(str(path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "station.toml"
    path.write_text(EXAMPLE.replace("north", "північ"), encoding, newline="\r\n")
    station = make_plan(path, Clock()).config.station
    assert (station.id, station.data_dir) == ("північ", tmp_path / "data")


def test_a_code_page_is_taken_in_a_comment_and_refused_in_a_name(tmp_path):
    path = tmp_path / "station.toml"
    path.write_text("# Північ\n" + EXAMPLE.replace("port = ", "port\xa0=\xa0"), "utf-8")
    assert make_plan(path, Clock()).config.mqtt.port == 1883
    path.write_text("# Північ\n" + EXAMPLE, "cp1251")
    assert make_plan(path, Clock()).config.station.id == "north"
    path.write_text(EXAMPLE.replace("drop", "звіти"), "cp1251")
    with pytest.raises(ConfigError, match="save the file as UTF-8"):
        make_plan(path, Clock())


def test_check_touches_nothing_and_a_mistake_exits_with_2(tmp_path):
    path = tmp_path / "station.toml"
    path.write_text(EXAMPLE)
    good = gcdaemon("check", "--config", path)
    assert (good.returncode, good.stderr) == (0, "")
    assert "meter run1" in good.stdout
    assert list(tmp_path.iterdir()) == [path]
    for command in ("check", "run"):
        bad = gcdaemon(command, "--config", tmp_path / "missing.toml")
        assert (bad.returncode, bad.stdout) == (2, "")
        assert bad.stderr.startswith("error: ")
