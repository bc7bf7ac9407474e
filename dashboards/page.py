"""A page of the report, built block by block. Text is always escaped."""

import hashlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ramsflow.dashboards.formats import Cell, cell, heading_of, sql_literal
from ramsflow.warehouse.reader import Reader

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Link:
    """Text that leads to another page, given as a folder of the report with an optional "#anchor"."""

    text: str
    folder: str


@dataclass(frozen=True)
class Plan:
    """A page to draw: `folder/index.html` with its figures. It is redrawn when `depends_on` changes."""

    folder: str
    title: str
    draw: Callable[["Page"], None]  # a module-level function
    depends_on: tuple[object, ...]
    parameters: Mapping[str, Any] = field(default_factory=dict)  # bound in every query of the page
    seconds: float = 0.5


def slug(*names: str) -> str:
    """A safe, readable and distinct file name for any text."""
    readable = re.sub(r"[^a-z0-9]+", "-", " ".join(names).lower()).strip("-")[:48].rstrip("-")
    return f"{readable}-{hashlib.sha256(repr(names).encode()).hexdigest()[:8]}".lstrip("-")


def population_folder(fleet: str, subsystem: str) -> str:
    return f"populations/{slug(fleet, subsystem)}"


def fleet_folder(fleet: str) -> str:
    return f"fleets/{slug(fleet)}"


def asset_folder(fleet: str, asset: str) -> str:
    return f"assets/{slug(fleet)}/{slug(asset)}.html"


def system_folder(system: str) -> str:
    return f"systems/{slug(system)}"


def result_keys(warehouse: Reader, *kinds: str, name: str | None = None) -> list[str]:
    """The keys of the latest run's jobs of some kinds: the `depends_on` of a page that shows their rows."""
    rows = warehouse.rows(
        "SELECT result_key FROM ops.current WHERE list_contains($kinds, kind) AND name = coalesce($name, name) ORDER BY 1",
        kinds=list(kinds),
        name=name,
    )
    return [row["result_key"] for row in rows]


class Page:
    """Queries take `$name` parameters, from the plan's and from keywords."""

    def __init__(self, warehouse: Reader, root: Path, plan: Plan) -> None:
        self.warehouse, self.parameters = warehouse, dict(plan.parameters)
        self.directory = root / plan.folder
        self.to_root = "../" * len(Path(plan.folder).parts)
        self.blocks: list[dict[str, Any]] = []
        self.errors: list[Exception] = []
        self._figures = 0

    def frame(self, sql: str, **parameters: Any) -> pd.DataFrame:
        return self.warehouse.frame(sql, **self.parameters | parameters)

    def rows(self, sql: str, **parameters: Any) -> list[dict[str, Any]]:
        return self.warehouse.rows(sql, **self.parameters | parameters)

    def value(self, sql: str, **parameters: Any) -> Any:
        return self.warehouse.value(sql, **self.parameters | parameters)

    def href(self, folder: str) -> str:
        path, mark, anchor = folder.partition("#")
        return f"{self.to_root}{path if '.' in path else f'{path}/index.html'.lstrip('/')}{mark}{anchor}"

    def attempt(self, draw: Callable[["Page"], None]) -> None:
        """Draw a part of the page. If it crashes, say so in its place and go on."""
        try:
            draw(self)
        except OSError:
            raise
        except Exception as error:
            self.errors.append(error)
            self.note(f"This part could not be drawn: {type(error).__name__}: {error}", "warning")

    def heading(self, text: str, level: int = 2, anchor: str | None = None) -> None:
        self.blocks.append({"kind": "heading", "text": text, "level": level, "anchor": anchor or slug(text)})

    def text(self, *parts: str | Link) -> None:
        """A paragraph."""
        self.blocks.append({"kind": "text", "parts": self._spans(parts)})

    def note(self, text: str, tone: str = "info") -> None:
        """A paragraph set apart: "info", "good" or "warning"."""
        self.blocks.append({"kind": "note", "text": text, "tone": tone})

    def bullets(self, items: Sequence[str | Link | Sequence[str | Link]], numbered: bool = False) -> None:
        spans = [self._spans([item] if isinstance(item, str | Link) else item) for item in items]
        self.blocks.append({"kind": "bullets", "entries": spans, "numbered": numbered})

    def facts(self, facts: Mapping[str, str]) -> None:
        """A row of headline figures, by label."""
        self.blocks.append({"kind": "facts", "facts": facts})

    def table(
        self,
        sql: str,
        caption: str,
        *,
        links: Mapping[str, Callable[[Row], str | None]] | None = None,
        percent: Sequence[str] = (),
        limit: int = 200,
        **parameters: Any,
    ) -> bool:
        """A sortable table with its SQL beneath, unless it has no rows. Returns whether it had any.

        Name columns for readers with AS "MTBF (hours)". Those that start with _ are not shown, but
        `links`, which gives a column's target folder for each row, sees them.
        """
        rows = self.rows(f"SELECT * FROM ({sql}\n) LIMIT {limit + 1}", **parameters)
        if not rows:
            return False
        names = [
            name
            for name in rows[0]
            if not name.startswith("_") and any(row[name] is not None for row in rows)
        ]

        def shown(row: Row, name: str) -> Cell:
            target = links[name](row) if links and name in links and row[name] is not None else None
            return cell(row[name], name in percent, None if target is None else self.href(target))

        bound = self.parameters | parameters
        literal = re.sub(r"\$(\w+)", lambda m: sql_literal(bound[m[1]]) if m[1] in bound else m[0], sql)
        body = [[shown(row, name) for name in names] for row in rows[:limit]]
        self.blocks.append(
            {
                "kind": "table",
                "caption": caption,
                "headings": [
                    (heading_of(name), any(row[i].number for row in body)) for i, name in enumerate(names)
                ],
                "body": body,
                "cut": len(rows) > limit,
                "sql": re.sub(r"\n\s+", "\n", literal.strip()),
            }
        )
        return True

    def figure(self, figure: "Figure", caption: str) -> None:
        """Add a figure from `figures.new_figure`. Neighbouring narrow figures stand side by side."""
        from ramsflow.dashboards.figures import save

        self._figures += 1
        name = f"figure-{self._figures}.svg"
        save(figure, self.directory / name)
        width, height = (round(inches * 96) for inches in figure.get_size_inches())
        image = {"source": name, "caption": caption, "width": width, "height": height}
        if self.blocks and self.blocks[-1]["kind"] == "figures":
            self.blocks[-1]["images"].append(image)
        else:
            self.blocks.append({"kind": "figures", "images": [image]})

    def _spans(self, parts: Sequence[str | Link]) -> list[tuple[str, str | None]]:
        return [
            (part.text, self.href(part.folder)) if isinstance(part, Link) else (part, None) for part in parts
        ]
