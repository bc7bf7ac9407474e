"""The `ramsflow` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from ramsflow import __version__
from ramsflow.commands import demo, fracas, init, inspect, run, solve, sql
from ramsflow.errors import RamsflowError, UsageError


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="ramsflow", description="A nightly reliability pipeline for fleets of repairable machines."
    )
    parser.add_argument("--version", action="version", version=f"ramsflow {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in (demo, init, inspect, run, sql, solve, fracas):
        command.register(commands)
    arguments = parser.parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(arguments.handler(arguments))
    except RamsflowError as error:
        print(f"ramsflow: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except BrokenPipeError:  # as in `ramsflow sql ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"ramsflow: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("ramsflow: interrupted", file=sys.stderr)
        return 130
