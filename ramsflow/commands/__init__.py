"""The subcommands of `ramsflow.cli`. Each imports what it needs only when it runs."""

import argparse
from typing import TypeAlias

# A module's `register` adds its parser to these, with `handler` defaulting to a function that
# takes the parsed arguments and returns the exit status.
Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
