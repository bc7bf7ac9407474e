"""A run in plain words."""

from dataclasses import dataclass

from ramsflow.tasks.jobs import Night


@dataclass(frozen=True)
class Summary:
    status: str
    lines: list[str]


def summarise(night: Night) -> Summary:
    faults = night.warehouse.rows("SELECT message FROM results.problems WHERE severity <> 'warning'")
    return Summary("partial" if faults else "published", [row["message"] for row in faults])
