"""Commands that build the warehouse and look after it."""

from typing import Annotated

import typer

from brsam._commands.options import WAREHOUSE, Level, Raw, SettingsFile, Warehouse, Year, terminal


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
    console = terminal()
    edition = None if everything else Edition(year, level)
    written = Place(raw, warehouse, settings, console).build(names, edition)
    partition = "level=*/year=*" if everything else f"level={level}/year={year}"
    console.print(f"{len(written)} files in {warehouse / '<table>' / partition / 'data.parquet'}")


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
    terminal().print(f"Starting the Dagster UI on http://{HOST}:{port}. Stop it with Ctrl-C.")
    raise typer.Exit(serve(inputs, warehouse, port))


COMMANDS = (build, ui)
