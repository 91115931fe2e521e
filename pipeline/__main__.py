"""``python -m pipeline`` is ``jrd sweep``."""

import sys

from pipeline.cli import main

sys.exit(main(["sweep", *sys.argv[1:]]))
