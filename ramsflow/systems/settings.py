"""The `[systems]` settings."""

from pydantic import NonNegativeFloat

from ramsflow.tomlfile import Section


class SystemSettings(Section):
    times: tuple[NonNegativeFloat, ...] = ()
