"""`python -m ivsim.micropython [SCRIPT]` fetches MicroPython if need be, and runs a script on it."""

import sys
from pathlib import Path

from ivsim.micropython import MicroPythonError, NotInstalledError, run_script

try:
    source = Path(sys.argv[1]).read_text("utf-8") if sys.argv[1:] else "import sys; print(sys.version)"
    print(run_script(source), end="")
except (MicroPythonError, NotInstalledError, OSError) as error:
    sys.exit(str(error))
