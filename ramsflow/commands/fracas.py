"""`ramsflow fracas`: its arguments. The work is in `fracas_cases`."""

import argparse
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from ramsflow.commands import Subparsers
from ramsflow.commands.output import add_format


def _text(value: str) -> str:
    if not value.strip():
        raise argparse.ArgumentTypeError("it is blank")
    return value.strip().encode(errors="replace").decode()


def _day(value: str) -> date:
    try:
        return date.fromisoformat(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{value!r} is no date such as 2025-01-31") from None


def _past(value: str) -> datetime:
    try:
        stamp = datetime.fromisoformat(value)
        stamp = stamp.astimezone(UTC) if stamp.tzinfo else stamp.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise argparse.ArgumentTypeError(f"{value!r} is no date such as 2025-01-31") from None
    if (stamp - datetime.now(UTC)).days >= 1:  # it is already tomorrow in some time zones
        raise argparse.ArgumentTypeError(f"{value} is in the future; record an action once it is taken")
    return stamp.replace(tzinfo=None)


_OPTIONS: dict[str, dict[str, Any]] = {
    "--owner": {"type": _text, "metavar": "NAME", "help": "who answers for the case"},
    "--due": {"type": _day, "metavar": "DATE", "help": "when the action should have been taken"},
    "--root-cause": {"type": _text, "metavar": "TEXT", "help": "why the mode occurs"},
    "--action": {"type": _text, "metavar": "TEXT", "help": "what was done"},
    "--on": {"type": _past, "metavar": "DATE", "dest": "action_at", "help": "when the fleet had it, in UTC"},
    "--note": {"type": _text, "metavar": "TEXT", "help": "for the audit trail"},
    "--by": {"type": _text, "metavar": "NAME", "help": "who makes the change; default: the login name"},
}

# Each command that changes a case: its help, the options that it needs, and its others.
_CHANGES = {
    "open": ("open a case for a mode of the worksheets or the logs", "", "--owner --due"),
    "assign": ("set the owner or the due date", "", "--owner --due"),
    "analyse": ("record the root cause", "--root-cause", "--owner --due"),
    "act": (
        "record the corrective action, taken now unless --on says when",
        "--action",
        "--on --owner --due",
    ),
    "verify": ("accept the action; without a verdict of effective, --note must give the grounds", "", ""),
    "close": ("close a verified case", "", ""),
    "dismiss": ("close a case that needs no action", "--note", ""),
    "reopen": ("start a case again, for a further action", "--note", "--owner --due"),
    "amend": ("correct the root cause, the action or its date", "", "--root-cause --action --on"),
    "note": ("add a note to the audit trail", "", ""),
}


def register(commands: Subparsers) -> None:
    parser = commands.add_parser("fracas", help="list, change and export the corrective action cases")
    parser.add_argument("--project", type=Path, default=Path(), metavar="DIR", help="default: this folder")
    parser.set_defaults(handler=_handle, step="list", state=None, owner=None, overdue=False, format="table")
    steps = parser.add_subparsers(metavar="COMMAND")

    def add(name: str, help: str) -> argparse.ArgumentParser:
        step = steps.add_parser(name, help=help, description=help, aliases=["analyze"] * (name == "analyse"))
        step.add_argument(
            "--project", type=Path, default=argparse.SUPPRESS, metavar="DIR", help="default: this folder"
        )
        step.set_defaults(step=name)
        if name not in ("list", "export"):
            subject = ("MODE", "its name") if name == "open" else ("CASE", "its id, number or mode")
            step.add_argument("subject", type=_text, metavar=subject[0], help=subject[1])
        return step

    listing = add("list", "list the cases")
    listing.add_argument("--state", help="only those in a state; open means all but closed")
    listing.add_argument("--owner", metavar="NAME", help="only those of an owner")
    listing.add_argument("--overdue", action="store_true", help="only those that are overdue")
    add_format(listing)
    add("show", "show a case, similar earlier ones and its audit trail")
    for name, (help, needed, optional) in _CHANGES.items():
        step = add(name, help)
        if name == "note":
            step.add_argument("note", type=_text, metavar="TEXT")
        for option in dict.fromkeys(f"{needed} {optional} {'--note' * (name != 'note')} --by".split()):
            step.add_argument(option, required=option == needed, **_OPTIONS[option])
    export = add("export", "write the cases and the worksheets to Excel or CSV")
    export.add_argument(
        "path", type=Path, metavar="PATH", help="an .xlsx file, a .csv file, or a folder for CSVs"
    )
    export.add_argument("--table", metavar="NAME", help="only this table; default for a .csv file: cases")


def _handle(arguments: argparse.Namespace) -> int:
    from ramsflow.commands import fracas_cases, fracas_export
    from ramsflow.config import Project

    handlers = {
        "list": fracas_cases.list_cases,
        "show": fracas_cases.show,
        "open": fracas_cases.open_case,
        "export": fracas_export.export,
    }
    handlers.get(arguments.step, fracas_cases.change)(Project.load(arguments.project), arguments)
    return 0
