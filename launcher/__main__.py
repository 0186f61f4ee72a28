"""`python launcher` opens the app, and installs it first if need be. With arguments it runs that command instead."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parent.parent)
    from launcher.starting import main

    sys.exit(main(Path(sys.path[0]), sys.argv[1:]))
