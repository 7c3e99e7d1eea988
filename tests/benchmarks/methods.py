"""Measures every Z method's error, and rewrites the tables and the plot of docs/methods.md.

GCDAEMON_REFERENCE=FOLDER python -m tests.benchmarks.methods
"""

import os
import re
import sys

from gcdaemon.errors import InputError
from gcdaemon.gas.analysis import Gas
from gcdaemon.gas.z import METHODS, base_factor, prepare
from tests.benchmarks.plot import Panel, svg
from tests.support import ROOT
from tests.support import z as gases

PAGE, PLOT = ROOT / "docs/methods.md", ROOT / "docs/methods.svg"
GERG = "gerg2008"
OTHERS = [name for name in METHODS if name != GERG]
TEN_CELSIUS = 283.15
WORDS = {
    "equivalent_gas": "calorific value, density, CO2, H2",
    "gross_cv": "calorific value",
    "relative_density": "density",
    "carbon_dioxide": "CO2",
    "hydrogen": "H2",
}


def worst(error, cases):
    """In percent; None if the method refuses any case."""
    try:
        return 100 * max(abs(error(*case)) for case in cases)
    except InputError:
        return None


def volume_error(method, composition, megapascals):
    def factor(name):
        model, state = (
            prepare(name, Gas(composition=composition), gases.BASE),
            (1000 * megapascals, TEN_CELSIUS),
        )
        return base_factor(model, *state, model.z(*state)[0])

    return factor(method) / factor(GERG) - 1


def density_error(method, composition, pressure, temperature, measured):
    return gases.density(method, composition, pressure, temperature) / measured - 1


def blend_error(method, row):
    full = "composition" in METHODS[method].inputs
    gas = gases.blend_composition(row) if full else gases.blend_properties(row)
    return gases.z_of(method, gas, *gases.BLEND_STATE) / float(row["z_aga8"]) - 1


def errors(error, methods, groups):
    """Method -> group's key -> the worst error over that group's cases."""
    return {
        method: {
            key: worst(error, [(method, *case) for case in cases]) for key, cases in groups.items()
        }
        for method in methods
    }


def pipeline_errors():
    check_gases = gases.check_gases()

    def cases(hydrogen, megapascals):
        return [
            (gases.with_hydrogen(check_gases[name], hydrogen), megapascals)
            for name in gases.PIPELINE_GASES
        ]

    by_hydrogen = {h: cases(h, 4) for h in (0, 2, 5, 10, 15, 20, 25, 30)}
    by_pressure = {p: cases(10, p) for p in (0.2, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 9, 12)}
    return errors(volume_error, OTHERS, by_hydrogen), errors(volume_error, OTHERS, by_pressure)


def laboratory_errors():
    by_mixture, by_pressure = {}, {}
    for point in gases.laboratory_densities():
        hydrogen = round(point[0]["hydrogen"])
        by_mixture.setdefault(hydrogen, []).append(point)
        if hydrogen <= 10:
            by_pressure.setdefault(round(point[1] / 1000), []).append(point)
    return [
        errors(density_error, METHODS, dict(sorted(g.items()))) for g in (by_mixture, by_pressure)
    ]


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def error_table(*parts):
    """Each part is the errors, and the titles of the keys to show."""
    header = ["Method", *(title for _, titles in parts for title in titles.values())]
    rows = []
    for method in parts[0][0]:
        values = [found[method][key] for found, titles in parts for key in titles]
        rows.append([f"`{method}`", *("refused" if x is None else f"{x:.2f}" for x in values)])
    return markdown(header, rows)


def range_table():
    def span(method, quantity, factor=1.0, offset=0.0, digits=1):
        limits = method.ranges.get(quantity, ())
        return " to ".join(f"{round(x * factor + offset, digits):g}" for x in limits)

    rows = [
        [
            f"`{m.name}`",
            m.summary,
            ", ".join(WORDS.get(name, name) for name in m.inputs),
            span(m, "pressure", 1e-3),
            span(m, "temperature", offset=-273.15, digits=0),
            span(m, "hydrogen"),
            span(m, "carbon_dioxide"),
        ]
        for m in METHODS.values()
    ]
    return markdown(["Method", "Is", "Needs", "MPa abs.", "°C", "H2 %", "CO2 %"], rows)


def plot(by_hydrogen, by_pressure, laboratory):
    def series(found):
        return {m: [(x, y) for x, y in row.items() if y is not None] for m, row in found.items()}

    title, pressures = "Base volume against GERG-2008", (0, 2, 4, 6, 8, 10, 12)
    panels = [
        Panel(
            title, "pipeline gases at 4 MPa", "hydrogen, mol%", (0, 10, 20, 30), series(by_hydrogen)
        ),
        Panel(title, "with 10 % hydrogen", "pressure, MPa", pressures, series(by_pressure)),
        Panel(
            "Density against the laboratory",
            "methane with 5 and 10 % hydrogen",
            "pressure, MPa",
            pressures,
            series(laboratory),
        ),
    ]
    return svg(panels, METHODS, dashed={name for name, m in METHODS.items() if not m.own_base})


def generated():
    """Path -> the text that it should have."""
    by_hydrogen, by_pressure = pipeline_errors()
    by_mixture, laboratory = laboratory_errors()
    halves = {"all": gases.blends(), "held out": gases.held_out_blends()}
    blends = errors(blend_error, METHODS, {k: [(row,) for row in v] for k, v in halves.items()})
    tables = {
        "ranges": range_table(),
        "pipeline": error_table(
            (by_hydrogen, {h: f"{h} % H2" for h in (0, 5, 10, 20, 30)}),
            (by_pressure, {p: f"{p} MPa" for p in (0.5, 2, 7, 12)}),
        ),
        "published": error_table(
            (by_mixture, {h: f"Laboratory, {h} % H2" for h in (5, 10, 50)}),
            (blends, {name: f"Blends, {name}" for name in halves}),
        ),
    }
    text = re.sub(
        r"(<!-- table: (\w+) -->\n\n)(?:\|.*\n)*",
        lambda match: match[1] + tables[match[2]],
        PAGE.read_text(encoding="utf-8"),
    )
    return {PAGE: text, PLOT: plot(by_hydrogen, by_pressure, laboratory)}


if __name__ == "__main__":
    if not os.environ.get("GCDAEMON_REFERENCE"):
        sys.exit("set GCDAEMON_REFERENCE to the folder of reference data")
    for path, content in generated().items():
        path.write_text(content, encoding="utf-8")
        print(f"wrote {path.relative_to(ROOT)}")
