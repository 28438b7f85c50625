"""`python -m egopose`."""

import sys

from egopose.cli import main

if __name__ == "__main__":
    sys.exit(main())
