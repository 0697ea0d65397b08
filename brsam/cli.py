"""The `brsam` command. Each subcommand imports what it needs, so that `--help` is quick."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from pipeline.errors import BrsamError

app = typer.Typer(
    help="Social accounting matrices and CGE models for Brazil, from IBGE's tables.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Raw = Annotated[
    Path | None, typer.Option(help="Your own source files.", metavar="DIR", show_default="./raw")
]
Warehouse = Annotated[Path, typer.Option(help="Where tables are kept.", metavar="DIR")]
SettingsFile = Annotated[
    Path | None,
    typer.Option(help="How to build, in TOML.", metavar="FILE", show_default="raw/settings.toml"),
]
Year = Annotated[int, typer.Option(help="The year of the supply-use table.")]
Level = Annotated[int, typer.Option(help="Its number of activities: 12, 20, 51 or 68.")]
WAREHOUSE = Path("warehouse")


def _console(stderr: bool = False) -> Console:
    """Prints users' text as it is, and never breaks a path across lines."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


@app.command()
def build(
    select: Annotated[
        list[str] | None,
        typer.Option(help="Build only these, and what they need.", metavar="NAME,..."),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every year and level.")] = False,
    year: Year = 2015,
    level: Level = 68,
    raw: Raw = None,
    warehouse: Warehouse = WAREHOUSE,
    settings: SettingsFile = None,
) -> None:
    """Build the tables through Dagster, as Parquet files in the warehouse."""
    from brsam._warehouse import Place
    from pipeline.sources.tru_catalog import Edition

    names = [name.strip() for given in select or () for name in given.split(",") if name.strip()]
    console = _console()
    edition = None if everything else Edition(year, level)
    written = Place(raw, warehouse, settings, console).build(names, edition)
    partition = "level=*/year=*" if everything else f"level={level}/year={year}"
    console.print(f"{len(written)} files in {warehouse / '<table>' / partition / 'data.parquet'}")


@app.command()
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
    console = _console()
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
        _console(stderr=True).print(f"Note: {note}")


@app.command()
def balance(
    file: Annotated[Path, typer.Argument(help="Your SAM, long or square: CSV, xlsx or Parquet.")],
    method: Annotated[
        str, typer.Option(help="least-squares, cross-entropy or stochastic.")
    ] = "cross-entropy",
    out: Annotated[
        Path | None, typer.Option(help="The balanced SAM: .csv, .parquet or .xlsx.", metavar="FILE")
    ] = None,
    constraints: Annotated[
        Path | None, typer.Option(help="Constraints and weights, in TOML.", metavar="FILE")
    ] = None,
    changes: Annotated[
        Path | None, typer.Option(help="Every cell that changed, likewise.", metavar="FILE")
    ] = None,
    engine: Annotated[str, typer.Option(help="auto, cvxpy or dual.")] = "auto",
    sheet: Annotated[str | None, typer.Option(help="In a workbook that has several.")] = None,
    # Every command takes these, so that a script can pass the same options to all.
    raw: Annotated[Path | None, typer.Option(hidden=True)] = None,
    warehouse: Annotated[Path | None, typer.Option(hidden=True)] = None,
) -> None:
    """Balance your own SAM: rows equal columns, under any other constraints."""
    from dataclasses import asdict

    from brsam._balance import balance as balance_matrix
    from brsam._display import show_balance
    from pipeline.sources.files import Source, SourceFile
    from pipeline.store.export import check_destinations, export

    check_destinations([out, changes], spare=[file])
    done = balance_matrix(file, method, constraints=constraints, engine=engine, sheet=sheet)
    check_destinations([out, changes], spare=done.files)
    console = _console()
    console.print(f"{file} is balanced, by {method} with the {done.engine} engine.")
    show_balance(console, done)
    metadata = {
        "unit": "that of the SAM",
        "parameters": {"method": method, "objective": done.objective},
        "inputs": [asdict(Source.of(path.name, SourceFile.at(path).read())) for path in done.files],
    }
    if out is None:
        console.print("Add --out balanced.csv to save it.")
    else:
        long = out.suffix.lower() == ".parquet" or done.matrix is done.cells
        corner = done.matrix.index.name or ""
        frame = done.cells if long else done.matrix.reset_index(names=corner, allow_duplicates=True)
        export(frame, out, metadata)
        console.print(f"Balanced SAM: {out}")
    if changes is not None:
        export(done.changes, changes, metadata)
        console.print(f"Changes: {changes}")


@app.command()
def aggregate(
    table: Annotated[
        str, typer.Argument(help="Such as sam_national or io_products; or a SAM file.")
    ],
    out: Annotated[Path, typer.Option(help="A .csv, .parquet or .xlsx file.", metavar="FILE")],
    sectors: Annotated[
        Path | None, typer.Option(help="Two columns: a code and your sector.", metavar="FILE")
    ] = None,
    exchange_rate: Annotated[float, typer.Option(help="R$ for one foreign unit.")] = 1.0,
    gdp: Annotated[float | None, typer.Option(help="Rescale so that GDP is this.")] = None,
    year: Year = 2015,
    level: Level = 68,
    raw: Raw = None,
    warehouse: Warehouse = WAREHOUSE,
) -> None:
    """Add a table up to your own sectors, or put it in other money."""
    from dataclasses import asdict

    from brsam._aggregate import aggregated
    from brsam._warehouse import Place
    from pipeline.sources.tru_catalog import Edition
    from pipeline.store.export import check_destinations, export

    check_destinations([out], spare=filter(None, [Path(table), sectors]))
    place = Place(raw, warehouse, console=_console())
    data = aggregated(table, sectors, exchange_rate, gdp, Edition(year, level), place)
    inputs = [asdict(source) for source in data.inputs]
    unit = "that of the table, times money_factor"
    export(data.frame, out, {"unit": unit, "parameters": data.parameters, "inputs": inputs})
    place.console.print(f"{len(data.frame):,} rows: {out}")


@app.command()
def ui(
    port: Annotated[int, typer.Option(help="On 127.0.0.1.", min=1, max=65535)] = 3000,
    raw: Raw = None,
    warehouse: Warehouse = WAREHOUSE,
    settings: SettingsFile = None,
) -> None:
    """Serve the Dagster UI on this computer, until Ctrl-C."""
    from brsam._ui import HOST, check_port, serve
    from brsam._warehouse import Place

    # A bad file is easier to read about here than in Dagster's log.
    inputs = Place(raw, warehouse, settings).inputs()
    check_port(port)
    _console().print(f"Starting the Dagster UI on http://{HOST}:{port}. Stop it with Ctrl-C.")
    raise typer.Exit(serve(inputs, warehouse, port))


def main() -> None:
    # Arrow's own allocator holds on to freed memory, which adds up over a long build.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A console may lack a letter of a user's name.
    try:
        app(prog_name="brsam")
    except (BrsamError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
