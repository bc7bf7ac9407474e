"""Link targets for the `links` of a table whose rows name a fleet, subsystem or asset."""

from collections.abc import Callable

from ramsflow.dashboards.page import Row, asset_folder, fleet_folder, population_folder


def fleet_links(fleet: str | None = None) -> dict[str, Callable[[Row], str | None]]:
    """For the columns fleet, subsystem and asset. Give `fleet` if the rows do not."""

    def owner(row: Row) -> str:
        return fleet or row["fleet"]

    return {
        "fleet": lambda row: fleet_folder(row["fleet"]),
        "subsystem": lambda row: population_folder(owner(row), row["subsystem"]),
        "asset": lambda row: asset_folder(owner(row), row["asset"]),
    }
