"""The next warehouse, built in a copy so that readers never block a run or see half of one."""

import json
import os
import shutil
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from ramsflow.errors import RamsflowError
from ramsflow.warehouse.reader import OFFLINE, Reader
from ramsflow.warehouse.schema import migrate

# Older DuckDB clients can open the file, and a small table does not take a quarter of a megabyte.
_FORMAT = {"storage_compatibility_version": "v1.0.0"}


class Draft(Reader):
    """A private copy of the published warehouse. `results.*` shows the run in progress."""

    def __init__(self, published: Path, folder: Path) -> None:
        self.published, self.path = published, folder / published.name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        if published.exists():
            shutil.copyfile(published, self.path)
        self.open()
        try:
            migrate(self._connection, str(published))
        except BaseException:
            self.discard()
            raise
        self._columns: dict[str, dict[str, str]] = {}
        for table, column, kind in self._connection.execute(
            "SELECT schema_name || '.' || table_name, column_name, data_type FROM duckdb_columns() "
            "WHERE schema_name IN ('store', 'raw', 'clean')"
        ).fetchall():
            self._columns.setdefault(table, {})[column] = kind

    def open(self) -> None:
        try:
            self._connection = duckdb.connect(
                self.path, config=OFFLINE | _FORMAT | {"checkpoint_threshold": "1GB"}
            )
        except duckdb.Error as error:
            cause = str(error).splitlines()[0].replace(str(self.path), "it")
            raise RamsflowError(
                f"{self.published} cannot be opened ({cause}); move it away to rebuild it"
            ) from None
        self._connection.execute("SET TimeZone = 'UTC'")

    def close(self) -> None:
        """Flush and close, so that other processes can read `path`."""
        self._connection.execute("CHECKPOINT")
        self._connection.close()

    def discard(self) -> None:
        self._connection.close()
        shutil.rmtree(self.path.parent, ignore_errors=True)

    def publish(self) -> None:
        """Swap the closed draft in. Readers keep the snapshot that they have open."""
        with self.path.open("r+b") as file:
            os.fsync(file.fileno())
        self.path.chmod(0o444)
        # An analyst's write-ahead log would be replayed into the new file.
        stray = self.published.with_name(self.published.name + ".wal")
        if stray.exists():
            stray.replace(stray.with_name(f"{stray.name}.{datetime.now(UTC):%Y%m%dT%H%M%S}.set-aside"))
        if os.name == "nt" and self.published.exists():
            self.published.chmod(0o644)
        self.path.replace(self.published)

    def record_run(self, run: Mapping[str, Any]) -> None:
        """Write or rewrite a row of `ops.runs`."""
        self._connection.execute("DELETE FROM ops.runs WHERE run_id = ?", [run["run_id"]])
        names, marks = ", ".join(run), ", ".join("?" * len(run))
        self._connection.execute(f"INSERT INTO ops.runs ({names}) VALUES ({marks})", list(run.values()))

    def reusable(self) -> dict[str, int]:
        """The result keys of the latest run that need no recomputing, with the run that computed each."""
        return dict(
            self._connection.execute(
                "SELECT result_key, computed_in FROM ops.current WHERE reusable"
            ).fetchall()
        )

    def link(self, run_id: int, pieces: Sequence[tuple[str, str, str, int, Mapping[str, str], bool]]) -> None:
        """Make stored rows part of a run: each piece's key, kind, name, origin, inputs and reusability."""
        if pieces:
            rows = [(run_id, *piece[:4], json.dumps(piece[4]), piece[5]) for piece in pieces]
            self._connection.from_df(pd.DataFrame(rows).add_prefix("c")).insert_into("ops.lineage")

    def store(self, key: str, tables: Mapping[str, pd.DataFrame]) -> None:
        """Store one piece of work's rows. NaN becomes NULL, and a column left out is NULL."""
        for name, frame in tables.items():
            table = name if "." in name else f"store.{name}"
            if frame.empty:
                continue
            columns = self._columns[table]
            if unknown := set(frame) - set(columns):
                raise KeyError(f"{table} has no column {', '.join(sorted(map(str, unknown)))}")
            self._connection.register(
                "incoming", pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
            )
            self._connection.execute(
                f"INSERT INTO {table} BY NAME SELECT ? AS result_key, * FROM incoming", [key]
            )
            self._connection.unregister("incoming")

    def drop_clean(self, kind: str) -> None:
        """Remove the working rows that the run in progress has superseded, of one kind of work."""
        superseded = (
            "SELECT result_key FROM ops.lineage WHERE kind = ? EXCEPT SELECT result_key FROM ops.current"
        )
        for table in (table for table in self._columns if table.startswith("clean.")):
            self._connection.execute(f"DELETE FROM {table} WHERE result_key IN ({superseded})", [kind])

    def keep_runs(self, count: int) -> None:
        """Drop the results of all but the last `count` published runs. `ops.runs` keeps every run."""
        old = "SELECT run_id FROM ops.runs WHERE status <> 'failed' ORDER BY run_id DESC OFFSET ?"
        removed = self._connection.execute(
            f"DELETE FROM ops.lineage WHERE run_id IN ({old})", [count]
        ).fetchone()
        for table in self._columns if removed and removed[0] else ():
            self._connection.execute(
                f"DELETE FROM {table} WHERE result_key NOT IN (SELECT result_key FROM ops.lineage)"
            )
