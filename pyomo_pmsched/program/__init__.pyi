from .compile import Compiled as Compiled
from .compile import compile_model as compile_model
from .program import ABSENT as ABSENT
from .program import MachineColumns as MachineColumns
from .program import Program as Program
from .program import Quadratic as Quadratic
