"""``python -m jrd`` is the ``jrd`` command."""

import sys

from jrd.launch import main

if __name__ == "__main__":
    sys.exit(main())
