"""What the tests share: small projects, run through every stage without Prefect."""

import os
import textwrap
import time
from pathlib import Path

from ramsflow.config import Project
from ramsflow.flows.night import run_night
from ramsflow.flows.workers import Workers
from ramsflow.warehouse.reader import read


def write_project(root, config="", files=None):
    """Write ramsflow.toml, and `files`: text or bytes by path."""
    for name, content in {"ramsflow.toml": config, **(files or {})}.items():
        path = Path(root) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
        os.utime(path, (time.time() - 3600,) * 2)  # or the run would wait to see if it is still growing
    return Path(root)


def run_project(root, **options):
    """Run one night. The summary's `status` is "published" or "partial"."""
    return run_night(Project.load(root), Workers(), **options)


def rows(root, sql, **parameters):
    with read(Path(root) / "warehouse.duckdb") as warehouse:
        return warehouse.rows(sql, **parameters)


def value(root, sql, **parameters):
    with read(Path(root) / "warehouse.duckdb") as warehouse:
        return warehouse.value(sql, **parameters)
