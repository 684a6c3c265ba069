"""Compares methods and solvers on the same plants, each run in a process of its own."""

from .cases import Case, family
from .compare import bench
from .outcome import Benchmark

__all__ = ["Benchmark", "Case", "bench", "family"]
