"""The settings of a `[[source]]` that steer its models."""

from typing import Literal

from ramsflow.logs.text import fold
from ramsflow.tomlfile import Section


class ModelSettings(Section):
    covariates: tuple[str, ...] = ()
    clock: Literal["age", "gap"] | None = None
    strata: str | None = None  # a column, "overhaul_cycle" or "failure_number"
    model: str | dict[str, str] | None = None  # pinned for the fleet, or by subsystem

    @property
    def model_columns(self) -> tuple[str, ...]:
        """The columns of the log or register that the models need."""
        column = () if self.strata in (None, "overhaul_cycle", "failure_number") else (str(self.strata),)
        return tuple(dict.fromkeys((*self.covariates, *column)))

    def for_subsystem(self, subsystem: str) -> "ModelSettings":
        """These settings with `model` as a name or None."""
        if not isinstance(self.model, dict):
            return self
        pinned = {fold(name): model for name, model in self.model.items()}
        return self.model_copy(update={"model": pinned.get(fold(subsystem))})
