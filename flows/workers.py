"""Where the calls of a stage run."""

from collections.abc import Iterator, Sequence
from typing import Any

from ramsflow.tasks.calls import Call

__all__ = ["Call", "Workers"]


class Workers:
    """Runs calls one after another in this process."""

    def map(self, title: str, calls: Sequence[Call]) -> Iterator[tuple[Call, Any]]:
        for call in calls:
            yield call, call.function(*call.arguments())
