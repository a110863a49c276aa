"""Place hubs and facilities anywhere in the plane, with a proof of optimality.

The names in ``__all__`` are the public interface. Submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fastfds.dominating_set import CandidateBatch, candidates, count_candidates
    from fastfds.errors import InputError
    from fastfds.io.reading import read, read_result
    from fastfds.io.writing import write
    from fastfds.model.cost import evaluate
    from fastfds.model.gauge import Gauge
    from fastfds.model.hub_problem import HubProblem
    from fastfds.model.region import Region
    from fastfds.model.result import Progress, Result
    from fastfds.solving import solve

__version__ = "0.1.0"

__all__ = [
    "CandidateBatch",
    "Gauge",
    "HubProblem",
    "InputError",
    "Progress",
    "Region",
    "Result",
    "candidates",
    "count_candidates",
    "evaluate",
    "read",
    "read_result",
    "solve",
    "write",
]

# Imported on first use, so that `fastfds --help` loads neither NumPy nor Numba.
_MODULE_OF = {
    "CandidateBatch": "dominating_set",
    "Gauge": "model.gauge",
    "HubProblem": "model.hub_problem",
    "InputError": "errors",
    "Progress": "model.result",
    "Region": "model.region",
    "Result": "model.result",
    "candidates": "dominating_set",
    "count_candidates": "dominating_set",
    "evaluate": "model.cost",
    "read": "io.reading",
    "read_result": "io.reading",
    "solve": "solving",
    "write": "io.writing",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'fastfds' has no attribute {name!r}")
    return getattr(import_module(f"fastfds.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
