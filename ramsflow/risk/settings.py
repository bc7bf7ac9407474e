"""The `[risk]` settings."""

from ramsflow.tomlfile import Section


class RiskSettings(Section):
    """Where the worksheets are, and when a case opens."""
