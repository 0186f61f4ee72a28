"""A small simulated workspace for each released format. `make.py` adds the next."""

import json
import zipfile
from pathlib import Path

HERE = Path(__file__).parent
FORMATS = sorted(path.stem for path in HERE.glob("*.zip"))


def unpacked(revision, folder):
    with zipfile.ZipFile(HERE / f"{revision}.zip") as packed:
        packed.extractall(folder)
    return folder


def expected(revision):
    """What the release that made it read from it."""
    return json.loads((HERE / f"{revision}.json").read_text(encoding="utf-8"))
