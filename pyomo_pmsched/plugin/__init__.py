"""Makes `pmsched` a solver of Pyomo's `SolverFactory`, whichever of the two packages is imported first.

Pyomo has no entry point for solvers, and it is slow to import. So this module loads none of it: it registers
at once if Pyomo's factory is there, and otherwise as soon as it is.
"""

import sys
from typing import Any


def register() -> None:
    if not _registered_now():
        sys.meta_path.insert(0, _Lookout())


def _registered_now() -> bool:
    factory = getattr(sys.modules.get("pyomo.opt.base.solvers"), "SolverFactory", None)
    if factory is not None:
        factory.register("pmsched", doc="Plans maintenance and production, with a proven bound")(_solver)
    return factory is not None


def _solver(**options: Any) -> Any:
    from .solver import PmschedSolver

    return PmschedSolver(**options)


class _Lookout:
    """An import finder that finds nothing. It sees Pyomo's modules go by, and leaves once it is done."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> None:
        if name.startswith("pyomo.") and _registered_now():
            # A new list, since the import system is in the middle of the old one.
            sys.meta_path = [finder for finder in sys.meta_path if finder is not self]
