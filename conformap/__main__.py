"""Run the command as ``python -m conformap``."""

import sys

from conformap.cli import main

if __name__ == "__main__":
    sys.exit(main())
