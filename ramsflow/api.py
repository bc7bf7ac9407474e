"""The public Python API. Every other module of the package may change between releases."""

from ramsflow.errors import InputError, RamsflowError
from ramsflow.logs.population import Histories
from ramsflow.stats.choice import choose_model
from ramsflow.stats.distributions import Distribution
from ramsflow.stats.fit import Fit, Status
from ramsflow.stats.life import fit_life
from ramsflow.stats.trend import trend_tests
from ramsflow.systems.files import read_model
from ramsflow.systems.solve import solve

__all__ = [
    "Distribution",
    "Fit",
    "Histories",
    "InputError",
    "RamsflowError",
    "Status",
    "choose_model",
    "fit_life",
    "read_model",
    "solve",
    "trend_tests",
]
