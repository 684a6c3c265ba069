"""Help is quick, because no command loads a heavy library before it runs."""

import subprocess
import sys


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from pyomo_pmsched.cli import main; main(['--help'], standalone_mode=False); "
        "print({'numpy', 'pandas', 'pydantic', 'pyomo', 'networkx', 'matplotlib'} & set(sys.modules))"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.endswith("\nset()\n") and "...\n" not in printed.partition("Commands:")[2]
