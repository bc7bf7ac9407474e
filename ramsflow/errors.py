"""Errors that are the user's to fix, and so are shown without a traceback."""

import difflib
from collections.abc import Iterable
from pathlib import PurePath


class RamsflowError(Exception):
    """A problem with a stated cause."""


class InputError(RamsflowError):
    """A file that cannot be used. `place` is a line number, or words such as "gate top"."""

    def __init__(self, file: str | PurePath, cause: str, place: int | str | None = None) -> None:
        super().__init__(str(file), cause, place)
        self.file, self.cause, self.place = str(file), cause, place

    @property
    def detail(self) -> str:
        """The place and the cause, without the file."""
        where = f"line {self.place}" if isinstance(self.place, int) else self.place
        return f"{where}: {self.cause}" if where else self.cause

    def __str__(self) -> str:
        return f"{self.file}{', ' if self.place else ': '}{self.detail}"


class UsageError(RamsflowError):
    """A wrong command line or setting: exit status 2."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint to append to "unknown name": the closest known name, or else the choices."""
    names = {choice.casefold(): choice for choice in known}
    if close := difflib.get_close_matches(name.casefold(), names, n=1, cutoff=0.5):
        return f"; did you mean {names[close[0]]!r}?"
    choices = list(names.values())
    return f"; choose from {', '.join(choices[:20])}{', ...' * (len(choices) > 20)}" if choices else ""
