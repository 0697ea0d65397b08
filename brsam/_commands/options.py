"""What the subcommands share."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

_RAW, _SETTINGS = "Your own source files.", "How to build, in TOML."
FreshRaw = Annotated[Path | None, typer.Option(help=_RAW, metavar="DIR", show_default="./raw")]
Raw = Annotated[
    Path | None, typer.Option(help=_RAW, metavar="DIR", show_default="the last build's, or ./raw")
]
Warehouse = Annotated[Path, typer.Option(help="Where tables are kept.", metavar="DIR")]
SettingsFile = Annotated[
    Path | None,
    typer.Option(help=_SETTINGS, metavar="FILE", show_default="raw/settings.toml"),
]
LastSettings = Annotated[
    Path | None, typer.Option(help=_SETTINGS, metavar="FILE", show_default="the last build's")
]
Dask = Annotated[
    str | None, typer.Option(help="Work on this Dask scheduler's cluster.", metavar="ADDRESS")
]
Year = Annotated[int, typer.Option(help="The year of the supply-use table.")]
Level = Annotated[int, typer.Option(help="Its number of activities: 12, 20, 51 or 68.")]
WAREHOUSE = Path("warehouse")


def terminal(stderr: bool = False) -> Console:
    """Prints users' text as it is, and never breaks a path across lines."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
