"""Compares methods and solvers on the same plants, in a process apart that may crash or hang."""

from .cases import Case, family
from .compare import bench
from .outcome import Benchmark

__all__ = ["Benchmark", "Case", "bench", "family"]
