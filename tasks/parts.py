"""The stage that predicts each parts list and updates it from the field."""

from ramsflow.design.rates import MILLION, Item, Rate, Rates
from ramsflow.tasks.jobs import Job, Night
from ramsflow.warehouse.reader import Reader


def jobs(night: Night) -> list[Job]:
    return []


def stored_rates(warehouse: Reader) -> Rates:
    """This run's predicted and updated rates, for system models to refer to."""
    rows = warehouse.rows(
        """SELECT parts_list, assembly, part, rate, shape, updated_rate, updated_shape FROM results.part_rates
        UNION ALL
        SELECT parts_list, assembly, NULL, rate, shape, updated_rate, updated_shape FROM results.assembly_rates
        ORDER BY ALL"""
    )
    return Rates(
        Item(
            row["parts_list"],
            row["assembly"],
            row["part"],
            Rate(row["rate"] / MILLION, row["shape"]),
            row["updated_rate"] and Rate(row["updated_rate"] / MILLION, row["updated_shape"], updated=True),
        )
        for row in rows
    )
