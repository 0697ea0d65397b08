"""Making Dagster's SQLite event log quick enough for runs that take a fraction of a second."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import event
from sqlalchemy.pool import Pool


@contextmanager
def quick_sqlite() -> Iterator[None]:
    """Dagster connects anew for each event, and so waits for the disk several times in each.

    SQLite folds its write-ahead log into the file whenever the last connection closes, which an
    idle connection puts off until the end. With that log, `synchronous=NORMAL` cannot corrupt.
    """
    idle: dict[str, sqlite3.Connection] = {}

    def on_connect(connection: object, _record: object) -> None:
        if not isinstance(connection, sqlite3.Connection):
            return
        connection.execute("PRAGMA synchronous=NORMAL")
        path = connection.execute("PRAGMA database_list").fetchone()[2]
        if path not in idle and connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
            idle[path] = sqlite3.connect(path, timeout=30, check_same_thread=False)
            idle[path].execute("PRAGMA schema_version").fetchall()

    event.listen(Pool, "connect", on_connect)
    try:
        yield
    finally:
        event.remove(Pool, "connect", on_connect)
        for connection in idle.values():
            connection.close()
