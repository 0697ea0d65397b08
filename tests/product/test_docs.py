"""The manual's examples run, and it names all that a user can name."""

import re
import tomllib

import pytest
from helpers import ROOT, random_sam, sam_of, solve

import brsam
from pipeline import reference
from pipeline.cge.standard.closures import FACTOR_RULES, NAMED, RULES
from pipeline.settings import Settings
from pipeline.store.tables import TABLES

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("[rw]a*/README.md")]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), re.DOTALL)


def test_the_readmes_python(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (example,) = examples("README.md", "python")
    exec(example, {})
    assert "5995787" in capsys.readouterr().out


@pytest.mark.parametrize("example", examples("docs/scenarios.md", "toml")[:-1])
def test_scenarios_solve(example):
    assert solve(sam_of(2015, 68).frames[0], **tomllib.loads(example)).notes == ()


def test_the_constraints_balance_brazil():
    rules = tomllib.loads(examples("docs/balancing.md", "toml")[0])
    done = brsam.balance(sam_of(2015, 12).frames[0], constraints=rules)
    assert done.matrix.query("row == 'hh:all'")["value"].sum() == pytest.approx(6_000_000)


def test_the_settings_shown_are_the_defaults():
    (example,) = examples("docs/national.md", "toml")
    shown = Settings.model_validate(tomllib.loads(example))
    assert shown.layers == Settings().layers
    assert shown.factors.model_dump() == pytest.approx(Settings().factors.model_dump(), abs=1e-3)


def test_every_name_is_in_the_manual():
    rules = [*NAMED, *FACTOR_RULES, *RULES, *(rule for block in RULES.values() for rule in block)]
    elasticities = [row["name"] for row in reference.rows("elasticities")]
    results = solve(random_sam(0)).results["variable"]
    names = {*rules, *elasticities, *results}
    assert [name for name in names if f"`{name}`" not in text("docs/scenarios.md")] == []
    manual = "".join(map(text, PAGES))
    assert [name for name in TABLES if f"`{name}`" not in manual] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", text(page)):
            assert (page.parent / target).exists(), (page, target)
