"""`gcdaemon init`: the files that a new station starts from."""

import re
import shlex
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

import click

from gcdaemon.errors import ConfigError

_UNIT = "systemd/gcdaemon.service"
_TEMPLATES = Path(__file__).parents[1] / "collectors" / "modbus" / "templates"
_EXAMPLES = (
    "station.toml",
    "prometheus/**/*",
    "grafana/**/*.json",
    "grafana/**/*.y*ml",
    "mosquitto/*",
    "schemas/*.json",
    "subscriber.py",
)
# What the unit in the repository says, and what its ProtectHome= and PrivateTmp= hide.
_USUAL_COMMAND, _USUAL_FOLDER = "/opt/gcdaemon/bin/gcdaemon", "/etc/gcdaemon"
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=".")
def command(folder: Path) -> None:
    """Write a commented configuration, and the files around it.

    FOLDER, by default the current one, gets station.toml, the systemd unit, Prometheus rules,
    Grafana dashboards, profile templates, a broker example and the JSON Schemas. No file is ever
    overwritten.
    """
    home = folder.resolve()
    files = dict(_shipped_files())
    files[_UNIT] = _localised(files[_UNIT].decode(), home).encode()
    for name, content in files.items():
        click.echo(_write(folder / name, content))
    for path in (home, Path(sys.prefix), Path(sys.executable).resolve()):
        if any(path.is_relative_to(hidden) for hidden in _HIDDEN):
            click.echo(
                f"note: the unit's sandbox hides {path}; for a service, install with the "
                f"system's Python in /opt/gcdaemon, and run `gcdaemon init {_USUAL_FOLDER}`",
                err=True,
            )
            break
    config = shlex.quote(str(folder / "station.toml"))
    click.echo(f"next: edit {config}, then run `gcdaemon check --config {config}`", err=True)


def _shipped(name: str) -> Path:
    """A folder at the top of the repository. A wheel carries it inside the package."""
    package = Path(__file__).parents[1]
    packed = package / "shipped" / name
    return packed if packed.is_dir() else package.parent / name


def _shipped_files() -> Iterator[tuple[str, bytes]]:
    config = _shipped("config")
    for pattern in _EXAMPLES:
        for path in filter(Path.is_file, sorted(config.glob(pattern))):
            yield path.relative_to(config).as_posix(), path.read_bytes()
    for path in sorted(_TEMPLATES.glob("*.toml")):
        yield f"profiles/{path.name}", path.read_bytes()
    for path in sorted(_shipped("systemd").iterdir()):
        yield f"systemd/{path.name}", path.read_bytes()


def _localised(unit: str, folder: Path) -> str:
    """The unit for this installation, and for a configuration in `folder`."""
    program, place = " ".join(map(_word, _own_command())), _escaped(folder)

    def replacement(match: re.Match[str]) -> str:
        if match["config"]:
            return _word(folder / "station.toml")
        return program if match["command"] else place

    usual = rf"(?P<command>{_USUAL_COMMAND})|(?P<config>{_USUAL_FOLDER}/station\.toml)"
    return re.sub(f"{usual}|{_USUAL_FOLDER}", replacement, unit)


def _own_command() -> list[Path | str]:
    script = Path(sysconfig.get_path("scripts"), "gcdaemon")
    return [script] if script.exists() else [sys.executable, "-m", "gcdaemon"]


def _word(path: Path | str) -> str:
    text = _escaped(path)
    return f'"{text}"' if " " in text else text


def _escaped(path: Path | str) -> str:
    if not str(path).isprintable() or re.search(r"""["'\\$]""", str(path)):
        raise ConfigError(
            f"{str(path)!r} cannot stand in a systemd unit; "
            "choose a path without quotes, backslashes, $ and control characters"
        )
    return str(path).replace("%", "%%")


def _write(path: Path, content: bytes) -> str:
    """Returns what was done."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = path.open("xb")
    except FileExistsError:
        same = path.is_file() and path.read_bytes() == content
        return f"kept  {path}" + ("" if same else " (differs from this version's)")
    try:
        with file:
            file.write(content)
    except OSError as error:
        path.unlink()  # Or else the next run would keep half a file.
        raise OSError(error.errno, error.strerror, str(path)) from None
    return f"wrote {path}"
