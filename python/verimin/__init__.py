"""A rigorous global optimiser: it finds the optimum of a nonconvex problem, and proves bounds on it.

`minimize`, `curve_fit`, `roots` and `prove` take plain NumPy functions. `Model` reads a `.vm` or `.nl` file, and
`import verimin.pyomo` registers the solver with Pyomo.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._native import VERSION

__version__: str = VERSION

__all__ = [
    "Cluster",
    "Decision",
    "Fit",
    "Model",
    "Options",
    "Progress",
    "Proof",
    "Result",
    "Roots",
    "TraceError",
    "array",
    "check",
    "curve_fit",
    "minimize",
    "pi",
    "prove",
    "roots",
]

if TYPE_CHECKING:
    from ._array import array
    from ._calls import minimize, prove, roots
    from ._check import Proof, check
    from ._expr import TraceError, pi
    from ._fit import Fit, curve_fit
    from ._model import Model
    from ._results import Cluster, Decision, Result, Roots
    from ._search import Options, Progress
else:
    # The commands start from this package too, and importing NumPy would take longer than many a solve.
    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'verimin' has no attribute '{name}'")
        homes = ("._array", "._calls", "._check", "._expr", "._fit", "._model", "._results", "._search")
        modules = (import_module(home, __name__) for home in homes)
        globals()[name] = next(getattr(module, name) for module in modules if hasattr(module, name))
        return globals()[name]

    def __dir__():
        return [*__all__, "__version__"]
