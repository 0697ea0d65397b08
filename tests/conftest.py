import os
import shutil
from pathlib import Path

import pytest
from helpers import run_brsam


def _need(found, what):
    """Skip on a user's machine, and fail in CI, where nothing may be skipped."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("BRSAM_TEST_DATA")
    _need(folder and Path(folder).is_dir(), "BRSAM_TEST_DATA, the folder of outside test data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return _need(next(filter(None, map(shutil.which, names)), None), "Chromium on the PATH")


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A folder in which `brsam build` has been run. Tests must not change it."""
    folder = tmp_path_factory.mktemp("built")
    run_brsam("build", cwd=folder)
    return folder
