import pytest

from gcdaemon.collectors.link import Links
from gcdaemon.collectors.modbus.profile import TEMPLATES, shipped
from gcdaemon.errors import ConfigError
from tests.support.polling import METER_REGISTERS, analyser, meter

U16 = {"address": 100, "type": "u16"}


@pytest.mark.parametrize("name", shipped())
def test_shipped_profiles_say_what_is_unconfirmed(name):
    profile = analyser(profile=name).profile
    assert profile.registers["time"].unconfirmed
    assert not profile.registers["amounts"].unconfirmed
    confirmed = {code for code, meaning in profile.codes.items() if not meaning.unconfirmed}
    assert confirmed == {"100", "108", "109", "110", "111", "114", "117"}


@pytest.mark.parametrize(
    ("make", "name", "entry"),
    [
        (analyser, "chromatograph", "amounts"),
        (analyser, "single-component", "hydrogen"),
        (meter, "meter", "volume"),
    ],
)
def test_templates_are_valid_also_with_their_examples_switched_on(make, name, entry, tmp_path):
    lines = (TEMPLATES / f"{name}.toml").read_text().splitlines()
    all_on = [line.removeprefix("# ") if " = {" in line else line for line in lines]
    for variant in (lines, all_on):
        (tmp_path / "site.toml").write_text("\n".join(variant))
        assert entry in make(profile="site.toml", folder=tmp_path).profile.registers


def test_a_site_amends_replaces_and_removes_single_entries(tmp_path):
    (tmp_path / "site.toml").write_text('extends = "daniel-2251"\n[codes]\n112 = "helium"\n')
    registers = {"total": {"scale": 100}, "clock": False, "calibration": U16}
    profile = analyser(
        profile="site.toml", folder=tmp_path, registers=registers, codes={"147": "n-nonane"}
    ).profile
    assert (profile.registers["total"].address, profile.registers["total"].scale) == (7038, 100)
    assert (profile.registers["calibration"].address, profile.registers["calibration"].when) == (
        100,
        None,
    )
    assert "clock" not in profile.registers
    components = [profile.codes[code].component for code in ("100", "112", "147")]
    assert components == ["methane", "helium", "n-nonane"]


@pytest.mark.parametrize(
    ("registers", "message"),
    [
        ({"presure": U16}, 'did you mean "pressure"'),
        ({"pressure": U16 | {"unit": "bara"}}, 'registers.pressure: unknown key "unit"'),
        ({"pressure": U16 | {"units": "bar"}}, "absolute or gauge"),
        ({"pressure": U16}, '"units" is missing'),
        ({"pressure": {"address": 2, "units": "bara"}}, '"type" is missing'),
        ({"flow": U16 | {"units": "Nm3/h"}}, "use one of m3/s"),
        ({"volume": U16 | {"units": "m3", "offset": 5}}, "`offset` has no meaning"),
        ({"volume": U16 | {"units": "m3", "scale": -1}}, "positive"),
        ({"volume": U16 | {"units": "m3", "scale": 0}}, "scale of 0"),
        ({"volume": U16 | {"units": "m3", "scale": float("nan")}}, "scale"),
        ({"volume": U16 | {"units": "m3", "no_value": -1}}, "no u16 can equal"),
        ({"volume": U16 | {"units": "m3", "order": "ABDC"}}, "no order of 2 bytes"),
        ({"volume": {"address": 65535, "type": "u32", "units": "m3"}}, "outside 0 to 65535"),
        ({"status": U16 | {"bits": {"low": "x"}}}, "counting from 0"),
        ({"status": U16 | {"bit": 16}}, "no bit 16"),
        ({"status": True}, "write a table"),
    ],
)
def test_a_meters_mistakes_are_named(registers, message):
    with pytest.raises(ConfigError, match=f'meter "run1".*{message}'):
        meter(registers=METER_REGISTERS | registers)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"profile": "daniel2251"}, 'did you mean "daniel-2251"'),
        ({"profile": "missing.toml"}, "No such file"),
        ({"profile": None}, "add `profile`"),
        ({"registers": {"wobbe_index": {"units": "MJ/m3"}}}, "reference conditions"),
        ({"registers": {"totl": False}}, 'did you mean "total"'),
        ({"registers": {"hydrogn": U16}}, 'did you mean "hydrogen"'),
        ({"registers": {"time": {"fields": ["hour", "minute"]}}}, "must give year"),
        ({"registers": {"codes": {"count": 15}}}, "`count` to 16"),
        ({"registers": {"codes": False}}, "slots need"),
        ({"codes": {"150": "C4"}}, "codes.150.*isomers"),
        ({"codes": {"x": "methane"}}, "is no code"),
        ({"new_cycle": "counter"}, "needs the entry `counter`"),
        ({"repeat_seconds": 5}, "needs new_cycle"),
        ({"clear_flag": True}, 'needs new_cycle = "flag"'),
        (
            {"clear_flag": True, "new_cycle": "flag", "registers": {"new_data": U16 | {"bit": 1}}},
            "whole 16-bit",
        ),
        ({"link": "rtu+tcp://127.0.0.1:1", "unit": 0}, "broadcast"),
    ],
)
def test_an_analysers_mistakes_are_named(keys, message):
    with pytest.raises(ConfigError, match=message):
        analyser(**{"profile": "daniel-2251"} | keys)


@pytest.mark.parametrize(
    ("text", "message"),
    [('extends = "site.toml"', "loops"), ("clear_flag = true", 'unknown key "clear_flag"')],
)
def test_a_profile_can_neither_loop_nor_allow_a_write(text, message, tmp_path):
    (tmp_path / "site.toml").write_text(text)
    with pytest.raises(ConfigError, match=message):
        analyser(profile="site.toml", folder=tmp_path)


def test_the_wrong_kind_of_profile_is_refused():
    with pytest.raises(ConfigError, match="needs `volume` or `flow`"):
        meter(profile="daniel-2251")
    with pytest.raises(ConfigError, match='unknown entry "volume"'):
        analyser(registers=METER_REGISTERS)
    with pytest.raises(ConfigError, match="`new_cycle` is for analysers"):
        meter(profile=str(TEMPLATES / "single-component.toml"), registers=METER_REGISTERS)


def test_devices_on_one_link_share_its_owner():
    links = Links()
    assert meter(links).bus is analyser(links, unit=2).bus
