"""`python -m ivtracer`, for where the scripts' folder is not on the PATH."""

import sys

from ivhost.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
