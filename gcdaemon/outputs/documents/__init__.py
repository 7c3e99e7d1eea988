"""Printable documents: single HTML files with an id on each page and a marked end."""

import math
from pathlib import Path

_TEMPLATES = Path(__file__).parent / "templates"


def render(template: str, *, title: str, id: str, **values: object) -> str:
    """Fills a template that extends `base.html`."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "css_text": _css_text,
        "significant": significant,
        "rounded_to": rounded_to,
    }
    return environment.get_template(template).render(title=title, id=id, **values)


def significant(value: float | None, digits: int = 3) -> str:
    """Without an exponent, and with all digits before the point; a dash for None."""
    if value is None:
        return "–"
    return f"{value:.{_decimals(value, digits)}f}"


def rounded_to(value: float, uncertainty: float | None) -> str:
    """To the second digit of its uncertainty; without one, to at most six digits."""
    if uncertainty:
        return f"{value:.{_decimals(uncertainty, 2)}f}"
    text = significant(value, 6)
    return text.rstrip("0").rstrip(".") if "." in text else text


def _decimals(value: float, digits: int) -> int:
    """The decimal places that show `digits` significant digits of `value`."""
    rounded = abs(float(f"{value:.{digits}g}"))
    return min(max(digits - 1 - math.floor(math.log10(rounded)), 0), 12) if rounded else 0


def _css_text(text: str) -> str:
    """For a quoted string in a style sheet, where HTML's escapes mean nothing."""
    return "".join(c if c.isalnum() or c in " -_./" else f"\\{ord(c):06x} " for c in text)
