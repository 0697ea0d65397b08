"""Commands that bring files in and take them out."""

import os
from pathlib import Path
from typing import Annotated

import typer

from brsam._commands.options import Raw, terminal


def fetch(
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Such as mip or pof2017. With none, they are listed.", metavar="NAME"),
    ] = None,
    year: Annotated[int, typer.Option(help="For trade, the year of the statistics.")] = 2015,
    raw: Raw = None,
    force: Annotated[bool, typer.Option("--force", help="Replace what is there.")] = False,
    retries: Annotated[int, typer.Option(help="After a fault that may pass.", min=0)] = 4,
    mirror: Annotated[
        str | None,
        typer.Option(
            help="In place of the publishers' servers.", metavar="URL", show_default="$BRSAM_MIRROR"
        ),
    ] = None,
    # Every command takes this, so that a script can pass the same options to all.
    warehouse: Annotated[Path | None, typer.Option(hidden=True)] = None,
) -> None:
    """Download public sources from IBGE and ComexStat into raw/."""
    from brsam import _fetch
    from pipeline.sources.download_listing import base_address
    from pipeline.sources.downloads import download_named, downloads

    console, folder = terminal(), raw or Path("raw")
    if not names:
        for name, download in downloads(year).items():
            there = " (fetched)" * bool(_fetch.at_hand(download, folder))
            console.print(f"{name:<14}{download.title}{there}")
        console.print("Run `brsam fetch NAME`. pnadc takes other years too, and trade --year.")
        return
    wanted = [download_named(name, year) for name in names]
    mirror = os.environ.get("BRSAM_MIRROR") if mirror is None else mirror
    for download in dict.fromkeys(wanted):
        base = download.base if mirror is None else base_address(mirror)
        _fetch.fetch(download, folder, base, retries, force, console)
    console.print(f"Run `brsam build{f' --raw {raw}' if raw else ''}` to use it.")


COMMANDS = (fetch,)
