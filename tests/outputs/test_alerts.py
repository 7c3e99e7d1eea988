import re
import subprocess
from pathlib import Path

import yaml

from tests.support import ROOT, program

CASES = Path(__file__).with_name("alerts.test.yml")
FOLDER = ROOT / "config" / "prometheus"
RULES = yaml.safe_load((FOLDER / "alerts.yml").read_text())["groups"][0]["rules"]


def test_promtool_accepts_the_configuration_and_passes_every_case():
    for arguments in (["check", "config", FOLDER / "prometheus.yml"], ["test", "rules", CASES]):
        result = subprocess.run([program("promtool"), *arguments], capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr


def test_every_alert_has_a_case_and_its_remedy_in_the_manual():
    manual = (ROOT / "docs" / "monitoring.md").read_text()
    cases = [case["name"] for case in yaml.safe_load(CASES.read_text())["tests"]]
    assert cases == [rule["alert"] for rule in RULES]
    for rule in RULES:
        after, remedy = rule.get("for", "at once"), rule["annotations"]["remedy"]
        assert f"| `{rule['alert']}` | {after} | {remedy} |" in manual


def test_the_alerts_use_metrics_and_codes_that_exist():
    golden = (ROOT / "tests" / "system" / "metrics.txt").read_text()
    source = "".join(path.read_text() for path in (ROOT / "gcdaemon").rglob("*.py"))
    for rule in RULES:
        for name in re.findall(r"gcdaemon_\w+", rule["expr"]):
            assert f"{name}{{" in golden
        for codes in re.findall(r'code=~?"(.*?)"', rule["expr"]):
            assert all(f'"{code}' in source for code in codes.split("|")), codes
