from .plots import plot as plot
from .writing import write_report as write_report
from .writing import write_simulation as write_simulation
