"""The manual's examples run, and it names all that a user can name."""

import itertools
import re
import shlex
import shutil
import tomllib

import pandas as pd
import pytest
from helpers import ROOT, random_sam, run_brsam, sam_of, solve
from interregional_helpers import made_up, solve_regions
from typer.main import get_command

import brsam
from brsam.cli import app
from pipeline import reference
from pipeline.cge.interregional import closures as regional
from pipeline.cge.interregional.run import InterregionalExperiment
from pipeline.cge.scenario import BUILT_IN, Scenario
from pipeline.cge.standard.closures import FACTOR_RULES, NAMED, RULES
from pipeline.settings import Settings
from pipeline.store.dictionary import dictionary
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


def test_the_interregional_page_names_everything():
    tables = made_up(0)
    scenario = Scenario(model="interregional")
    experiment = InterregionalExperiment(tables, scenario, "made up")
    names = {*experiment.calibrate({}).closure.model.variables, *experiment.elasticities}
    names |= {*solve_regions(tables).results["variable"], *regional.NAMED, *regional.FACTOR_RULES}
    names |= {rule for block in regional.RULES.values() for rule in block}
    assert [name for name in names if f"`{name}`" not in text("docs/interregional-model.md")] == []


def test_the_dictionary_is_todays():
    assert text("docs/dictionary.md") == dictionary(), "Run the command that it names."


def test_the_tutorial_and_the_interregional_example(built, tmp_path, monkeypatch, capsys):
    shutil.copytree(built / "warehouse", tmp_path / "warehouse")
    monkeypatch.chdir(tmp_path)
    for language, example in re.findall(r"```(\w+)\n(.*?)```", text("docs/tutorial.md"), re.DOTALL):
        if language == "toml":
            (tmp_path / "cars.toml").write_text(example, encoding="utf-8")
        elif language == "python":
            exec(example, {})
        else:
            for line in example.splitlines():
                run_brsam(*shlex.split(line)[1:], cwd=tmp_path)
    assert "29911" in capsys.readouterr().out
    for file, column in (("cars.csv", "change_pct"), ("ranges.csv", "mean")):
        cars = pd.read_csv(file, dtype={"item": str}).query("variable == 'activity_output'")
        assert cars.query("item == '2991'")[column].lt(0).tolist() == [True] * 4

    (tmp_path / "asia.toml").write_text(examples("docs/interregional-model.md", "toml")[0])
    assert set(brsam.solve("asia.toml").subtotals["subtotal"]) == {"tariffs", "harvest"}


def test_every_command_shown_is_one_that_brsam_takes():
    """Those that need a download, a cluster or GTAP are run by the tests of those parts."""
    commands = get_command(app).commands
    shown = [
        (page.name, shlex.split(line, comments=True))
        for page in PAGES
        for line in re.findall(r"(?:^|`)brsam ([a-z]+ [^`\n]*)", text(page), re.MULTILINE)
        if line.split()[0] in commands and not re.search(r"[A-Z]{3,}|\.\.\.", line)
    ]
    assert len(shown) > 40
    for page, (name, *arguments) in shown:
        flags = {flag for parameter in commands[name].params for flag in parameter.opts}
        assert {word for word in arguments if word.startswith("--")} <= flags, (page, arguments)
        if name in ("solve", "sensitivity") and not re.match(r"--|.*\.toml", arguments[0]):
            assert arguments[0] in BUILT_IN, (page, arguments)
        for flag, value in itertools.pairwise(arguments):
            assert flag != "--select" or set(value.split(",")) <= set(TABLES), (page, value)


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_every_scenario_and_setting_shown_is_valid(page):
    for example in map(tomllib.loads, examples(page, "toml")):
        if set(example) <= set(Settings.model_fields) and set(example) != {"world"}:
            Settings.model_validate(example)
        elif {"shock", "model", "microsimulation", "sensitivity", "closure"} & set(example):
            Scenario.model_validate(example)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            headings = re.findall(r"^#+ (.*)", text(path), re.MULTILINE) if section else []
            anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert not section or section in anchors, (page, target, section)
