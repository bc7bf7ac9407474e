"""Stage: each system's target is allocated, and each study of alternatives is searched."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ramsflow.design.files import of_kind
from ramsflow.systems.files import STRUCTURE_KINDS
from ramsflow.systems.settings import SystemSettings
from ramsflow.tasks.jobs import Job, Night, Tables, problem
from ramsflow.tasks.parts import digest_of, with_column
from ramsflow.tasks.systems import load_system, model_files

if TYPE_CHECKING:
    from ramsflow.design.study import DesignStudy
    from ramsflow.systems.model import SystemModel


def jobs(night: Night) -> list[Job]:
    project, paths, found = night.project, model_files(night.project), []
    solved = {
        row["file"]: row["result_key"]
        for row in night.warehouse.rows(
            """SELECT file, result_key FROM results.systems JOIN ops.current ON name = system
            WHERE current.kind = 'system' AND status = 'ok'"""
        )
    }
    for path, file in of_kind(paths, *STRUCTURE_KINDS, "alternatives"):
        name = project.name_of(path)
        digests = {name: digest_of(path)}
        if file.data["kind"] == "alternatives":
            if "model" in file.data:
                model = path.parent / str(file.data["model"])
                digests[project.name_of(model)] = digest_of(model)
            live = "model" in file.data or "fleet" in file.text or "part" in file.text
            depends_on = digests, project.settings.systems, live and night.keys_of("parts", "population")
            arguments = partial(_prepared, night, partial(_load_study, night, path), name)
            found.append(Job("alternatives", path.stem, search_study, arguments, depends_on, digests, 0.5))
        elif "allocation" in file.data and name in solved:
            arguments = partial(_prepared, night, partial(load_system, night, path))
            found.append(
                Job("allocation", path.stem, allocate_system, arguments, (solved[name],), digests, 0.5)
            )
    return found


def _load_study(night: Night, path: Path) -> "DesignStudy":
    from ramsflow.design.study import read_study
    from ramsflow.tasks.live_components import feeds_for

    study = read_study(path, night.project.name_of(path))
    return study.resolved(feeds_for(night, study.file, study.model.time_unit, study.model.references))


def _prepared(night: Night, load: Callable[[], Any], *more: str) -> tuple[Any, ...]:
    """What was loaded, or else what stopped it, which is for its job to report."""
    try:
        return load(), night.project.settings.systems, *more
    except Exception as error:
        return error, night.project.settings.systems, *more


def allocate_system(model: "SystemModel | Exception", settings: SystemSettings) -> Tables:
    from ramsflow.design.allocation import allocate

    if isinstance(model, Exception):
        raise model
    found = allocate(model, settings)
    tables = {
        "system_targets": pd.DataFrame([found.target]),
        "allocation_methods": found.methods,
        "allocations": found.subsystems,
    }
    return with_column(tables, "system", model.name)


def search_study(study: "DesignStudy | Exception", settings: SystemSettings, file: str) -> Tables:
    from ramsflow.design.alternatives import compare_designs
    from ramsflow.systems.live import Unresolved

    if isinstance(study, Unresolved):
        return problem("warning", "alternatives", file, f"{file} was not searched: {study}")
    if isinstance(study, Exception):
        raise study
    found = compare_designs(study, settings)
    tables = {
        "design_studies": pd.DataFrame([found.summary]),
        "designs": found.designs,
        "design_choices": found.choices,
    }
    return with_column(tables, "study", study.name)
