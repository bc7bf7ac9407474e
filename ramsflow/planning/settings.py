"""The `[forecast]` settings."""

from pydantic import PositiveFloat

from ramsflow.tomlfile import Section


class ForecastSettings(Section):
    horizons: tuple[PositiveFloat, ...] = (720.0, 2160.0)


class ActionSettings(Section):
    """One `[[action]]` block."""

    fleet: str


class AlertSettings(Section):
    """The `[alerts]` table."""
