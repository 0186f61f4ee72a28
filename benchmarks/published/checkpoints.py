"""Keeps each finished piece of a long run, so that the run can resume."""

import hashlib
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fogreview.detection.methods import METHODS
from fogreview.detection.setups import Setup

FOLDER = Path("build/published")


def kept(name: str, setup: Setup, work: Callable[[], Any]) -> Any:
    """The result of `work`, as JSON. It is done again if the parameters change; after a change of code, delete it."""
    parameters = setup.config().model_dump_json() if METHODS[setup.method].variants else ""
    path = FOLDER / setup.method / f"{name}-{hashlib.sha256(parameters.encode()).hexdigest()[:8]}.json"
    if not path.exists():
        started = time.process_time()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".partial").write_text(json.dumps(work()))
        path.with_suffix(".partial").replace(path)
        print(f"{setup.title}, {name}: {time.process_time() - started:.0f} s", file=sys.stderr, flush=True)
    return json.loads(path.read_text())
