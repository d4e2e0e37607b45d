"""From a diagram to numbers.

The names in `__all__` are public. The modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from engine.analysis.loop import Analysis, analyze
from engine.analysis.windows import stable_windows
from engine.cancelling import CancelledError
from engine.fitting.fit import Fit, fit
from engine.metrics import Metrics, measure
from engine.simulation import Result, simulate
from engine.studies.designs import Lognormal, MonteCarlo, Normal, Uniform
from engine.studies.sweep import Sweep, sweep

__all__ = [
    "Analysis",
    "CancelledError",
    "Fit",
    "Lognormal",
    "Metrics",
    "MonteCarlo",
    "NoOptimum",
    "Normal",
    "Result",
    "Sweep",
    "Tuning",
    "Uniform",
    "analyze",
    "fit",
    "measure",
    "simulate",
    "stable_windows",
    "sweep",
    "tune",
]

if TYPE_CHECKING:
    from engine.studies.tuning import NoOptimum, Tuning, tune
else:

    def __getattr__(name):
        """The rest of the names load scipy, which is slow."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("engine.studies.tuning"), name)
