"""The next warehouse, built in a copy so that readers never block a run or see half of one."""

import json
import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from ramsflow.errors import RamsflowError
from ramsflow.warehouse.reader import OFFLINE, Reader
from ramsflow.warehouse.schema import migrate

_SETTINGS = OFFLINE | {
    "storage_compatibility_version": "v1.0.0",  # so that older DuckDB clients can open the file
    "checkpoint_threshold": "1GB",
}


class UnfitRows(Exception):
    """A job returned rows that its tables cannot hold."""


@dataclass(frozen=True)
class Piece:
    """A row of `ops.lineage`."""

    key: str
    kind: str
    name: str
    computed_in: int
    inputs: Mapping[str, str]
    reusable: bool


class Draft(Reader):
    """A private copy of the published warehouse. `results.*` shows the run in progress."""

    def __init__(self, published: Path, folder: Path) -> None:
        self.published, self.path = published, folder / published.name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        with ExitStack() as undo:
            undo.callback(shutil.rmtree, folder, ignore_errors=True)
            if published.exists():
                shutil.copyfile(published, self.path)
            self.open()
            undo.callback(self.discard)
            migrate(self._connection, str(published))
            undo.pop_all()
        self._tables: list[str] = self.value(
            "SELECT list(schema_name || '.' || table_name) FROM duckdb_tables() WHERE schema_name <> 'ops' "
            "AND table_oid IN (SELECT table_oid FROM duckdb_columns() WHERE column_name = 'result_key')"
        )

    def open(self) -> None:
        try:
            self._connection = duckdb.connect(self.path, config=_SETTINGS)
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
        with suppress(duckdb.Error):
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

    def next_run_id(self) -> int:
        return self.value("SELECT coalesce(max(run_id), 0) + 1 FROM ops.runs")

    def record_run(self, run: Mapping[str, Any]) -> None:
        """Write or rewrite a row of `ops.runs`."""
        self._connection.execute("DELETE FROM ops.runs WHERE run_id = ?", [run["run_id"]])
        names, marks = ", ".join(run), ", ".join("?" * len(run))
        self._connection.execute(f"INSERT INTO ops.runs ({names}) VALUES ({marks})", list(run.values()))

    def record_failures(self, runs: Sequence[Mapping[str, Any]]) -> None:
        """Add the runs that `ops.runs` lacks. One that it has was published before it was stopped."""
        for run in runs:
            if not self.value("SELECT count(*) FROM ops.runs WHERE started_at = $at", at=run["started_at"]):
                self.record_run({**run, "run_id": self.next_run_id()})

    def reusable(self) -> dict[str, tuple[str, int]]:
        """By job key, the latest run's stored results that need no recomputing, and who computed each."""
        rows = self._connection.execute("SELECT result_key, computed_in FROM ops.current WHERE reusable")
        return {key.partition("@")[0]: (key, origin) for key, origin in rows.fetchall()}

    def unused_key(self, key: str, run_id: int) -> str:
        """Where to store a job's rows. Those of an earlier run of the same job stay as they were."""
        taken = self.value("SELECT count(*) FROM ops.lineage WHERE result_key = $key", key=key)
        return f"{key}@{run_id}" if taken else key

    def link(self, run_id: int, pieces: Sequence[Piece]) -> None:
        """Make stored rows part of a run."""
        rows = [
            (run_id, p.key, p.kind, p.name, p.computed_in, json.dumps(p.inputs), p.reusable) for p in pieces
        ]
        if rows:
            self._connection.from_df(pd.DataFrame(rows).add_prefix("c")).insert_into("ops.lineage")

    def store(self, key: str, tables: Mapping[str, pd.DataFrame]) -> None:
        """Store one piece of work's rows, all or none. NaN becomes NULL, and a column left out is NULL."""
        self._connection.begin()
        try:
            for name, frame in tables.items():
                if not frame.empty:
                    self._insert(name if "." in name else f"store.{name}", key, frame)
        except (pa.ArrowException, OverflowError, duckdb.DataError, duckdb.ProgrammingError) as error:
            self._connection.rollback()
            raise UnfitRows(f"its rows do not fit {name}: {str(error).splitlines()[0]}") from None
        self._connection.commit()

    def _insert(self, table: str, key: str, frame: pd.DataFrame) -> None:
        self._connection.register("incoming", pa.Table.from_pandas(frame, preserve_index=False, nthreads=1))
        self._connection.execute(
            f"INSERT INTO {table} BY NAME SELECT ? AS result_key, * FROM incoming", [key]
        )
        self._connection.unregister("incoming")

    def drop_superseded(self) -> None:
        """Remove the `clean` rows that the run in progress does not use."""
        for table in (table for table in self._tables if table.startswith("clean.")):
            self._connection.execute(
                f"DELETE FROM {table} WHERE result_key NOT IN (SELECT result_key FROM ops.current)"
            )

    def keep_runs(self, count: int) -> None:
        """Drop the results of all but the last `count` published runs.

        `ops.runs` keeps every run, and `raw.rows` the last version of a file that left the inbox.
        """
        old = "SELECT run_id FROM ops.runs WHERE status <> 'failed' ORDER BY run_id DESC OFFSET ?"
        dropped = self._connection.execute(
            f"DELETE FROM ops.lineage WHERE run_id IN ({old}) RETURNING result_key", [count]
        )
        keys = {key for (key,) in dropped.fetchall()}
        keys -= {row["result_key"] for row in self.rows("SELECT DISTINCT result_key FROM ops.lineage")}
        for table in self._tables if keys else ():
            reread = (
                "AND (fleet, file) IN (SELECT (fleet, file) FROM results.files)"
                if table == "raw.rows"
                else ""
            )
            self._connection.execute(
                f"DELETE FROM {table} WHERE result_key IN (SELECT unnest(?)) {reread}", [list(keys)]
            )
