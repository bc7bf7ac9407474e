"""The refusal of a model that is too large to solve exactly."""

from ramsflow.errors import RamsflowError


class TooLarge(RamsflowError):
    """A solver reached its limit on nodes, states or time."""
