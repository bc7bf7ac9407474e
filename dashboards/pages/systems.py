"""The list of systems, and a page for each. Its queries can use $system and the columns of `results.systems`."""

from collections.abc import Mapping
from typing import Any

from ramsflow.dashboards.page import Page, Plan, result_keys, system_folder
from ramsflow.warehouse.reader import Reader
from ramsflow.words import number, percentage

# Each measure's exact value, or else its simulated one, at its latest time.
_BEST = """SELECT * FROM results.system_measures WHERE method <> 'rdfta'
QUALIFY row_number() OVER (PARTITION BY system, measure, time IS NULL ORDER BY method, time DESC) = 1"""
_HEADLINES = {
    "top_probability": "Top event probability",
    "availability": "Long-run availability",
    "mean_availability": "Mean availability",
    "reliability": "Reliability",
    "mttf": "MTTF",
    "expected_failures": "Expected failures",
    "cut_set_count": "Minimal cut sets",
}


def plan(warehouse: Reader) -> list[Plan]:
    keys = result_keys(warehouse, "system")
    if not keys:
        return []
    rows = warehouse.rows(
        """SELECT s.*, result_key FROM results.systems s JOIN ops.current c ON c.kind = 'system' AND name = system
        ORDER BY system"""
    )
    pages = [Plan(system_folder(r["system"]), r["title"] or r["system"], draw, (r,), r, 1.0) for r in rows]
    return [Plan("systems", "Systems", draw_list, (keys,), seconds=0.1), *pages]


def draw_list(page: Page) -> None:
    for row in page.rows("SELECT severity, message FROM results.problems WHERE kind = 'system' ORDER BY ALL"):
        page.note(f"Refused: {row['message']}" if row["severity"] == "refused" else row["message"], "warning")
    page.table(
        f"""WITH best AS ({_BEST}),
        links AS (SELECT system, component FROM results.importance WHERE criticality > 0
            QUALIFY row_number() OVER (
                PARTITION BY system ORDER BY method, time DESC NULLS LAST, criticality DESC, component) = 1),
        blamed AS (SELECT system, first(component ORDER BY system_downtime DESC, component) AS component
            FROM results.component_downtime WHERE system_downtime > 0 GROUP BY system)
        SELECT system, title, replace(kind, '_', ' ') AS kind,
        max(value) FILTER (measure = 'top_probability') AS top_probability,
        max(value) FILTER (measure = 'availability' AND time IS NULL) AS "Long-run availability",
        max(time) AS "At time", any_value(time_unit) FILTER (time IS NOT NULL) AS unit,
        max(value) FILTER (measure = 'mean_availability') AS mean_availability,
        max(value) FILTER (measure = 'reliability') AS reliability,
        max(value) FILTER (measure = 'mttf') AS "MTTF",
        coalesce(blamed.component, links.component) AS weakest_link,
        coalesce(string_agg(DISTINCT method, ', ' ORDER BY method), 'not solved') AS method
        FROM results.systems LEFT JOIN best USING (system) LEFT JOIN links USING (system)
        LEFT JOIN blamed USING (system) GROUP BY ALL ORDER BY system""",
        "Every model in the models folder",
        links={"system": lambda row: system_folder(row["system"])},
        percent=["Long-run availability", "mean_availability", "reliability"],
        limit=1000,
    )


def draw(page: Page) -> None:
    about = page.parameters
    page.text(
        f"{about['description'] or ''} A {about['kind'].replace('_', ' ')} from {about['file']}.".strip()
    )
    _headlines(page)
    for note in about["notes"] or ():
        page.note(note, "info" if about["status"] == "ok" else "warning")
    if about["top"] is not None:
        from ramsflow.dashboards.sections import structure, weak_links

        sections = [_curves, weak_links.draw, structure.draw, _measures]
    else:
        from ramsflow.dashboards.sections import load_strength, states

        sections = [_curves, states.draw if about["kind"] == "state_model" else load_strength.draw, _measures]
    for section in sections:
        page.attempt(section)


def _headlines(page: Page) -> None:
    rows, unit = (
        page.rows(f"SELECT * FROM ({_BEST}) WHERE system = $system"),
        page.parameters["time_unit"] or "",
    )
    found = {row["measure"]: row for row in rows if row["measure"] != "availability" or row["time"] is None}
    facts = {}
    for measure, label in _HEADLINES.items():
        if row := found.get(measure):
            when = f" to {number(row['time'])} {unit}" if row["time"] is not None else ""
            shown = percentage if "bility" in measure and measure != "top_probability" else number
            bounds = "" if row["lower"] is None else f" ({shown(row['lower'])} to {shown(row['upper'])})"
            facts[label + when + bounds] = f"{shown(row['value'])} {unit if measure == 'mttf' else ''}"
    if facts:
        page.facts(facts)


def _curves(page: Page) -> None:
    """Availability and reliability: as their complements where they stay near 1, and once if they are one."""
    curves = page.frame(
        """SELECT replace(measure, 'un', '') AS measure, method, time,
        if(measure LIKE 'un%', value, 1 - value) AS down, if(measure LIKE 'un%', lower, 1 - upper) AS lower,
        if(measure LIKE 'un%', upper, 1 - lower) AS upper
        FROM results.system_curves WHERE system = $system AND measure SIMILAR TO '(un)?(avail|reli)ability'
        ORDER BY measure, method, time"""
    )
    found = {str(measure): rows for measure, rows in curves.groupby("measure")}
    if len(found) == 2 and found["availability"]["down"].tolist() == found["reliability"]["down"].tolist():
        del found["availability"]
    if found:
        page.heading("Over time")
    for measure, rows in found.items():
        _curve(page, measure, {str(method): part for method, part in rows.groupby("method")})


def _curve(page: Page, measure: str, by_method: Mapping[str, Any]) -> None:
    from ramsflow.dashboards.figures import new_figure

    rare, unit = max(rows["down"].max() for rows in by_method.values()) < 0.01, page.parameters["time_unit"]
    label = f"Un{measure}" if rare else measure.capitalize()
    figure, axes = new_figure(f"Time ({unit})" if unit else "Time", label, left=0.9)
    for method, rows in by_method.items():
        value, lower, upper = (rows[name] if rare else 1 - rows[name] for name in ("down", "lower", "upper"))
        [line] = axes.plot(rows["time"], value, label=method)
        axes.fill_between(rows["time"], lower, upper, color=line.get_color(), alpha=0.18, linewidth=0)
    axes.margins(x=0)
    axes.ticklabel_format(axis="y", useOffset=False, style="plain" if not rare else "sci", scilimits=(-4, 4))
    if list(by_method) != ["exact"]:
        axes.legend()
    meanings = {
        "availability": ("being up", "being down"),
        "reliability": ("no failure yet", "a failure by then"),
    }
    bounded = any(rows["lower"].notna().any() for rows in by_method.values())
    page.figure(figure, f"The chance of {meanings[measure][int(rare)]}{', with its bounds' * bounded}.")


def _measures(page: Page) -> None:
    if page.parameters["status"] != "ok":
        return
    page.heading("All measures")
    page.table(
        """SELECT e.time, e.method, e.value AS unavailability, r.value AS "RDFTA", r.difference,
        r.difference / nullif(e.value, 0) AS relative
        FROM results.system_measures r JOIN results.system_measures e
        ON (e.system, e.measure) = (r.system, r.measure) AND e.time IS NOT DISTINCT FROM r.time AND e.method <> 'rdfta'
        WHERE r.system = $system AND r.method = 'rdfta' AND r.measure = 'unavailability' ORDER BY ALL""",
        "The gate-by-gate RDFTA approximation beside the answer. No time means the long run",
        percent=["relative"],
    )
    page.table(
        """SELECT replace(measure, '_', ' ') AS measure, time, printf('%.6g', value) AS value,
        printf('%.6g', lower) AS lower, printf('%.6g', upper) AS upper, method
        FROM results.system_measures WHERE system = $system AND method <> 'rdfta' ORDER BY measure, time, method""",
        "Measures. An availability with no time is the long run",
    )
