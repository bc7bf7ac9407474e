"""The first screen."""

from ramsflow.dashboards.page import Page, Plan, population_folder
from ramsflow.warehouse.reader import Reader


def plan(warehouse: Reader) -> list[Plan]:
    return [Plan("", "Today", draw, (warehouse.value("SELECT max(run_id) FROM ops.runs"),))]


def draw(page: Page) -> None:
    page.table(
        "SELECT fleet, subsystem, assets FROM results.populations ORDER BY ALL",
        "Populations",
        links={"subsystem": lambda row: population_folder(row["fleet"], row["subsystem"])},
    )
