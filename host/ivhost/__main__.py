"""`python -m ivhost` is the `ivtracer` command."""

import sys

from ivhost.cli.main import main

sys.exit(main())
