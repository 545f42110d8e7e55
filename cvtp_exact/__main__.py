"""`python -m cvtp_exact` is the `cvtp` command."""

import sys

from cvtp_exact.cli import main

if __name__ == "__main__":
    sys.exit(main())
