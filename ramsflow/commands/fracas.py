from ramsflow.commands import Subparsers


def register(commands: Subparsers) -> None:
    return
