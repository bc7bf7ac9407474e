"""Which files a source has tonight."""

from dataclasses import dataclass
from pathlib import Path

from ramsflow.config import Source
from ramsflow.errors import InputError
from ramsflow.fingerprint import file_hash
from ramsflow.logs.text import check_size
from ramsflow.tasks.jobs import Night


@dataclass(frozen=True)
class Export:
    name: str
    path: Path
    size: int = 0
    sha256: str = ""
    fault: str | None = None  # why it cannot be read


def export_at(path: Path, name: str) -> Export:
    try:
        check_size(path, name)
        return Export(name, path, path.stat().st_size, file_hash(path))
    except InputError as error:
        return Export(name, path, fault=error.cause)
    except OSError as error:
        return Export(name, path, fault=f"cannot be read: {error.strerror}")


def exports(night: Night, source: Source) -> list[Export]:
    project = night.project
    register = project.root / source.asset_register.file if source.asset_register else None
    return [
        export_at(path, project.name_of(path)) for path in project.find(*source.files) if path != register
    ]
