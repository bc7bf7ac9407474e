"""The last stage: the report is drawn from the finished draft, reusing unchanged pages."""

import json
import os
import shutil
from functools import partial
from pathlib import Path

from ramsflow.config import Project
from ramsflow.dashboards import site
from ramsflow.dashboards.page import Plan
from ramsflow.fingerprint import fingerprint
from ramsflow.tasks.calls import Call, Mapper
from ramsflow.tasks.jobs import Tables, code_version, crash
from ramsflow.warehouse.reader import read

MANIFEST = "pages.json"


def draw(project: Project, warehouse: Path, folder: str, mapper: Mapper) -> list[Tables]:
    """Write the report to a hidden folder, and return the problems met."""
    target, previous = project.reports / f".{folder}", project.reports / "latest"
    shutil.rmtree(target, ignore_errors=True)
    with read(warehouse) as reader:
        plans, frame = site.plan(reader, project.title)
    site.copy_assets(target)
    keys = {plan.folder: fingerprint(code_version(), frame, plan.title, plan.depends_on) for plan in plans}
    drawn = json.loads((previous / MANIFEST).read_text()) if (previous / MANIFEST).exists() else {}
    calls = [
        Call(
            plan.folder,
            "page",
            plan.title,
            _draw_page,
            partial(tuple, (warehouse, target, frame, plan)),
            plan.seconds,
        )
        for plan in plans
        if drawn.get(plan.folder) != keys[plan.folder]
        or not _reuse(previous / plan.folder, target / plan.folder)
    ]
    problems = []
    for call, result in mapper("Drawing the report", calls):
        for error in [crash(result, "page", call.name)] if isinstance(result, BaseException) else result:
            keys.pop(call.key, None)
            problems.append(error)
    (target / MANIFEST).write_text(json.dumps(keys))
    return problems


def _draw_page(warehouse: Path, target: Path, frame: site.Frame, plan: Plan) -> list[Tables]:
    with read(warehouse) as reader:
        return [crash(error, "page", plan.title) for error in site.draw(reader, target, frame, plan)]


def _reuse(old: Path, new: Path) -> bool:
    """Link the files of an unchanged page into the new report."""
    if not old.is_dir():
        return False
    new.mkdir(parents=True, exist_ok=True)
    for entry in os.scandir(old):
        if entry.is_file() and entry.name != MANIFEST:
            try:
                os.link(entry, new / entry.name)
            except OSError:
                shutil.copyfile(entry, new / entry.name)
    return True


def publish(project: Project, folder: str) -> None:
    reports = project.reports
    (reports / f".{folder}").replace(reports / folder)
    link = reports / ".latest"
    link.unlink(missing_ok=True)
    link.symlink_to(folder, target_is_directory=True)
    link.replace(reports / "latest")
