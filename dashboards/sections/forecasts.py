from ramsflow.dashboards.page import Page


def draw(page: Page) -> None:
    return
