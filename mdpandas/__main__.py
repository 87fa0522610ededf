"""``python -m mdpandas``, which is the same as the ``mdpandas`` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
