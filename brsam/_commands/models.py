"""Commands that solve scenarios."""

from pathlib import Path
from typing import Annotated

import typer

from brsam._commands.options import WAREHOUSE, Level, Raw, Warehouse, Year, terminal


def solve(
    scenario: Annotated[str, typer.Argument(help="A TOML file, or the built-in free-trade.")],
    out: Annotated[
        Path | None, typer.Option(help="All results: .csv, .parquet or .xlsx.", metavar="FILE")
    ] = None,
    sam_out: Annotated[
        Path | None, typer.Option(help="The SAM after the shock, likewise.", metavar="FILE")
    ] = None,
    year: Year = 2015,
    level: Level = 68,
    raw: Raw = None,
    warehouse: Warehouse = WAREHOUSE,
) -> None:
    """Solve a scenario in a CGE model, building its database if that is missing."""
    from brsam._display import show_results
    from brsam._solve import run_scenario
    from brsam._warehouse import Place
    from pipeline.sources.tru_catalog import Edition
    from pipeline.store.export import check_destinations, export

    check_destinations([out, sam_out])
    console = terminal()
    run = run_scenario(scenario, Edition(year, level), Place(raw, warehouse, console=console))
    check_destinations([out, sam_out], spare=[run.database, *run.scenario.files().values()])
    on = f"{run.edition}, " if run.edition else ""
    console.print(f"{run.scenario.title or scenario} ({on}{run.scenario.closure.name} closure)")
    show_results(console, run.solution.results, run.edition.level if run.edition else None)
    console.print(f"Database: {run.database}")
    for label, frame, path in (
        ("Results", run.solution.results, out),
        ("SAM after the shock", run.solution.sam, sam_out),
    ):
        if path is not None:
            export(frame, path, run.metadata)
            console.print(f"{label}: {path}")
    if out is None:
        console.print(f"Add --out results.csv for all {len(run.solution.results)} results.")
    for note in run.solution.notes:
        terminal(stderr=True).print(f"Note: {note}")


COMMANDS = (solve,)
