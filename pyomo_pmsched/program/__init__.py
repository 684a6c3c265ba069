"""The Pyomo model as sparse matrices, made once, for the methods to work on.

`compile` is imported on first use, so that a worker process, which gets only matrices, never loads Pyomo.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
