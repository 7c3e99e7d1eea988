"""What the two commands of ISO 21087 share."""

import datetime
from pathlib import Path
from typing import TypeVar

import click
import msgspec

from gcdaemon.outputs.documents import render
from gcdaemon.quality.laboratory.certificate import Certificate
from gcdaemon.quality.laboratory.validation import Validation
from gcdaemon.settings import convert, read_toml

T = TypeVar("T")

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def read_form(path: Path, kind: type[T]) -> T:
    """A TOML file whose dates are only printed, and so may be written with quotes or without."""
    table = {
        key: str(value) if isinstance(value, datetime.date) else value
        for key, value in read_toml(path).items()
    }
    return convert(table, kind, str(path))


def show(report: Certificate | Validation, form: str, template: str, title: str) -> None:
    # As bytes, since both forms are UTF-8 whatever the terminal's encoding is.
    if form == "json":
        click.echo(msgspec.json.format(msgspec.json.encode(report)))
    else:
        click.echo(render(template, title=title, id=report.id, report=report).encode())
