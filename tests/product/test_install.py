"""An installed brsam works away from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def from_wheel(source):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", source / "dist", source], check=True)
    return next((source / "dist").glob("*.whl"))


def from_git(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (
        ["init", "-q"],
        ["add", "."],
        ["commit", "-q", "--no-gpg-sign", "-m", "test"],
    ):
        subprocess.run([*git, *arguments], cwd=source, check=True)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [from_wheel, from_git])
def test_build_in_an_empty_folder(tmp_path, package):
    source, site, empty = (tmp_path / name for name in ("source", "site", "empty"))
    for folder in ("brsam", "assets", "pipeline"):
        shutil.copytree(ROOT / folder, source / folder)
    for file in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / file, source)
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, package(source)], check=True)
    empty.mkdir()
    where = {"cwd": empty, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    code = "import pipeline; print(pipeline.__file__)"
    assert subprocess.check_output([sys.executable, "-c", code], **where).startswith(str(site))
    subprocess.run([shutil.which("brsam", path=site / "bin"), "build"], check=True, **where)
    assert (empty / "warehouse/results_free_trade/level=68/year=2015/data.parquet").exists()
    assert "enabled: false" in (empty / "warehouse/.dagster/dagster.yaml").read_text()
