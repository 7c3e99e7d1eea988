import json
import re
import shutil

import pytest
from click.testing import CliRunner
from lxml import html

from gcdaemon.cli import main
from tests.support import ROOT

EXAMPLES = ROOT / "config/laboratory"
BLANKS = "impurity,series,result\n" + "".join(f"CO,blank,{x}\n" for x in (1, 2, 3, 4, 5, 6))


def run(*arguments):
    return CliRunner().invoke(
        main, ["validate-method", *map(str, arguments)], catch_exceptions=False
    )


def test_the_example_is_fit():
    result = run(EXAMPLES / "study.toml")
    report = json.loads(result.stdout)
    assert (result.exit_code, result.stderr, report["verdict"]) == (0, "", "fit")
    # The six blanks differ from their mean by 0, 4, -2, 2, -4 and 0 nmol/mol.
    limits = report["validated"]["carbon_monoxide"]
    assert limits["quantification_limit"] == pytest.approx(5 * 8**0.5 / 1000)
    assert report["impurities"][1]["bias"]["recovery_percent"] == pytest.approx(91.25)


def test_the_report_keeps_text_as_text_and_has_its_id_in_the_margin_and_at_the_end(tmp_path):
    shutil.copy(EXAMPLES / "replicates.csv", tmp_path)
    study = (EXAMPLES / "study.toml").read_text().replace("Example laboratory", "<b>A & B</b>")
    (tmp_path / "study.toml").write_text(f"id = 'V\"1</style>'\n{study}")
    page = html.fromstring(run(tmp_path / "study.toml", "--to", "html").stdout)
    assert "<b>A & B</b>" in page.body.text_content()
    assert r'"Validation report V\000022 1\00003c /style\00003e "' in page.findtext("head/style")
    assert page.body[-1].text == 'End of validation report V"1</style>'


def test_replicates_alone_give_limits_and_name_what_is_lacking(tmp_path):
    table = tmp_path / "results.csv"
    european = BLANKS.replace(",", ";").replace("blank;", "Blank;0,00")
    table.write_text(f"Validation of CO\n\n{european}", encoding="utf-16")
    result = run(table)
    (found,) = json.loads(result.stdout)["impurities"]
    assert (result.exit_code, found["verdict"]) == (1, "incomplete")
    assert found["detection_limit"] == pytest.approx(3 * 3.5**0.5 / 1000)
    assert "`reference` is missing" in result.stderr
    assert "study is incomplete" in run(table, "--to", "html").stdout


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.toml", "", "there are no results"),
        ("a.toml", "[[impurity]]\nname = 'CO'\nblanks = []", 'did you mean "blank"'),
        ("a.toml", "replicates = 'gone.csv'", "gone.csv: No such file"),
        ("a.csv", "1,2,3\n", "no rows under a header"),
        ("a.csv", BLANKS + "CO,blank,0,5\n", "line 8: more cells than the header"),
        ("a.csv", BLANKS.replace("result", "result,mean"), "line 1: the column .mean."),
        ("a.csv", BLANKS + "CO,blnk,1\n", "line 8: unknown series"),
        ("a.csv", BLANKS + "CO,blank,<0.1\n", "line 8: .* is not a number"),
        ("a.csv", BLANKS + "CO,blank,1e300\n", "line 8: a result is above"),
        ("a.csv", BLANKS + "neon,blank,1\n", "give its `threshold`"),
    ],
)
def test_bad_input_is_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    result = run(tmp_path / name)
    assert (result.exit_code, result.stdout) == (1, "")
    assert re.search(message, result.stderr)
