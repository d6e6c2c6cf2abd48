"""`python -m worstcase.cli` is the `tightpep` command."""

import sys

from worstcase.cli import main

if __name__ == "__main__":
    sys.exit(main())
