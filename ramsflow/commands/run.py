"""`ramsflow run`."""

import argparse
from pathlib import Path

from ramsflow.commands import Subparsers


def register(commands: Subparsers) -> None:
    parser = commands.add_parser("run", help="run the nightly flow once")
    parser.add_argument(
        "project", nargs="?", type=Path, default=Path(), metavar="DIR", help="default: this folder"
    )
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> int:
    from ramsflow.config import Project
    from ramsflow.flows.nightly import run_night
    from ramsflow.flows.workers import Workers

    summary = run_night(Project.load(arguments.project), Workers())
    print("\n".join(summary.lines))
    return 3 if summary.status == "partial" else 0
