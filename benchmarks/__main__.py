import importlib
import os
import platform
import sys
import tempfile
from pathlib import Path

NAMES = (
    "starting",
    "timeline",
    "raters",
    "scoring",
    "pages",
    "overviews",
    "importing",
    "limits",
    "kills",
    "large_edits",
    "cueing_speed",
    "phone",
    "method_speed",
    "deployment",
)

if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, Python {platform.python_version()}")
    for name in sys.argv[1:] or NAMES:
        with tempfile.TemporaryDirectory() as scratch:
            rows = importlib.import_module(f"benchmarks.{name}").run(Path(scratch))
            print(f"\n## {name}\n\n| what | measured | baseline | target |\n|---|---|---|---|")
            for row in rows:
                print(f"| {' | '.join(row)} |", flush=True)
