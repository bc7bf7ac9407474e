"""One night: the stages in order, then the report, then publication."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from ramsflow.config import Project
from ramsflow.flows.workers import Call, Workers
from ramsflow.tasks import alerts, design, files, fleets, parts, populations, report, risk, systems
from ramsflow.tasks.jobs import Job, Night, Tables, code_version, combine, crash, guarded
from ramsflow.tasks.summary import Summary, summarise
from ramsflow.warehouse.draft import Draft

STAGES: dict[str, Callable[[Night], list[Job]]] = {
    "Reading logs": files.jobs,
    "Building histories": fleets.jobs,
    "Analysing populations": populations.jobs,
    "Predicting part rates": parts.jobs,
    "Solving systems": systems.jobs,
    "Allocating targets": design.jobs,
    "Ranking failure modes": risk.jobs,
    "Looking for changes": alerts.jobs,
}


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass
class Run:
    night: Night
    draft: Draft
    workers: Workers
    reusable: dict[str, int]

    def stage(self, title: str, plan: Callable[[Night], list[Job]]) -> None:
        run_id = self.night.run_id
        jobs = {job.key: job for job in plan(self.night)}
        pieces = [
            (k, j.kind, j.name, self.reusable[k], j.inputs, True)
            for k, j in jobs.items()
            if k in self.reusable
        ]
        due = {key: job for key, job in jobs.items() if key not in self.reusable}
        calls = [
            Call(
                key,
                job.kind,
                job.name,
                guarded,
                lambda j=job: (j.kind, j.name, j.work, *j.arguments()),
                job.seconds,
            )
            for key, job in due.items()
        ]
        for call, result in self.workers.map(title, calls):
            job = due[call.key]
            tables: Tables = (
                crash(result, job.kind, job.name) if isinstance(result, BaseException) else result
            )
            crashed = "problems" in tables and (tables["problems"]["severity"] == "crashed").any()
            self.draft.store(call.key, tables)
            pieces.append((call.key, job.kind, job.name, run_id, job.inputs, not crashed))
        self.draft.link(run_id, pieces)
        for kind in {job.kind for job in jobs.values()}:
            self.draft.drop_clean(kind)


def run_night(project: Project, workers: Workers, as_of: datetime | None = None) -> Summary:
    draft = Draft(project.warehouse, project.state / "draft")
    run_id = (draft.value("SELECT max(run_id) FROM ops.runs") or 0) + 1
    night = Night(project, draft, run_id, now(), as_of)
    run = Run(night, draft, workers, draft.reusable())
    folder = f"{night.started_at:%Y-%m-%d}-run-{run_id}"
    record = {
        "run_id": run_id,
        "started_at": night.started_at,
        "status": "published",
        "as_of": as_of,
        "report": folder,
    }
    record |= {"version": code_version(), "settings": project.settings.model_dump_json()}
    draft.record_run(record)
    for title, plan in STAGES.items():
        run.stage(title, plan)
    draft.keep_runs(project.settings.run.keep_runs)
    draft.close()
    crashes = report.draw(project, draft.path, folder, workers.map)
    draft.open()
    draft.store(f"report-{run_id}", combine(crashes))
    draft.link(run_id, [(f"report-{run_id}", "report", folder, run_id, {}, False)])
    summary = summarise(night)
    draft.record_run(record | {"status": summary.status, "finished_at": now()})
    draft.close()
    draft.publish()
    report.publish(project, folder)
    return summary
