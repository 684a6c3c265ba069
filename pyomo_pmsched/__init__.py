"""Plan maintenance and production under changing electricity prices, with a proven bound.

The public names are listed in `__init__.pyi`. Each is imported when it is first used, so that a command or a
worker process loads only the libraries that it needs.
"""

import lazy_loader

from pyomo_pmsched.plugin import register as _register

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_register()
