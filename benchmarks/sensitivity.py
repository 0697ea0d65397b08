"""Sensitivity analysis as a whole process, and Stroud against a large Monte Carlo run.

The databases are built first, and no saved draw is used. The world model needs BRSAM_TEST_DATA.
`--agreement` makes the comparison alone, which takes some minutes.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import report, whole_process
from brsam import sensitivity

BRSAM = str(Path(sys.executable).with_name("brsam"))
AGREEMENT_DRAWS = 3000


def speed(folder: Path) -> None:
    cases = [
        # What is solved, how, and the target in seconds.
        (["free-trade"], "--method stroud", None),
        (["ftaa-sao-paulo"], "--method stroud", 60),
        (["states-free-trade"], "--method monte-carlo --draws 100", 120),
    ]
    if data := os.environ.get("BRSAM_TEST_DATA"):
        world = ["world-ftaa", "--raw", str(Path(data, "raw")), "--database", "gtap8_18x14"]
        cases.append((world, "--method monte-carlo --draws 500", 60))
    else:
        print("The world model is left out: BRSAM_TEST_DATA is not set.")
    for scenario, method, target in cases:
        scenario = [*scenario, "--warehouse", "world" if "--raw" in scenario else "brazil"]
        subprocess.run([BRSAM, "solve", *scenario], cwd=folder, check=True, capture_output=True)
        outputs = ["--fresh", "--out", "results.csv", "--draws-out", "draws.parquet"]
        command = [BRSAM, "sensitivity", *scenario, *method.split(), *outputs]
        seconds, megabytes = whole_process(command, folder)
        draws = pd.read_parquet(folder / "draws.parquet").nunique()
        size = f"{draws['parameter']} parameters, {draws['draw']} solves"
        report(f"brsam sensitivity {scenario[0]}: {size}", seconds, "s", target)
        report("  peak memory", megabytes, "MB")


def agreement(folder: Path) -> None:
    """Gaps are in the sample's standard errors. By chance alone, 4.6% would be above two."""
    exact = sensitivity("ftaa-sao-paulo", method="stroud", warehouse=folder / "brazil")
    sample = sensitivity("ftaa-sao-paulo", draws=AGREEMENT_DRAWS, warehouse=folder / "brazil")
    moves = (sample.details["sd"] > 1e-6).to_numpy()
    figures = sample.draws.loc[:, moves]
    errors = {
        "mean": figures.std() / AGREEMENT_DRAWS**0.5,
        "sd": figures.std() * ((figures.kurt() + 2) / (4 * AGREEMENT_DRAWS)) ** 0.5,
    }
    print(f"ftaa-sao-paulo: Stroud against {AGREEMENT_DRAWS} draws, for {moves.sum()} results")
    for column, error in errors.items():
        gaps = ((exact.details[column] - sample.details[column])[moves] / error.to_numpy()).abs()
        report(f"  {column}: largest gap", gaps.max(), "standard errors", 4.5)
        report(f"  {column}: gaps above two standard errors", 100 * (gaps > 2).mean(), "%")
    key = ["variable", "region", "item"]
    first = [found.drivers.query("rank == 1") for found in (exact, sample)]
    both = first[0].merge(first[1], on=key)
    report("  the same main driver", 100 * (both["parameter_x"] == both["parameter_y"]).mean(), "%")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (agreement if "--agreement" in sys.argv else speed)(Path(folder))


if __name__ == "__main__":
    main()
