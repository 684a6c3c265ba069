"""Compiles a model to matrices, and searches them for the best plan.

The rest of the package imports from this module alone. Its names are listed in `__init__.pyi`, and each is
imported when it is first used, so that a worker process does not load Pyomo.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
