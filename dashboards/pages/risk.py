from ramsflow.dashboards.page import Plan
from ramsflow.warehouse.reader import Reader


def plan(warehouse: Reader) -> list[Plan]:
    return []
