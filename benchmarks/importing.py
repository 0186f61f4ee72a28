"""A whole import of a CSV file with 12 channels at 128 Hz: reading, checking, hashing and storing it."""

import compileall
import shutil
from collections.abc import Iterator
from pathlib import Path

import fogreview
from benchmarks.common import Row, long_walk, run_measured, write_csv
from fogreview.workflows.workspace import Workspace

# By the length in minutes.
TARGETS = {144: 1.0, 1440: 0.7}


def _import(path: Path, folder: Path) -> tuple[float, float]:
    """Into a workspace that exists and is empty."""
    Workspace(folder).close()
    measured = run_measured("-m", "fogreview", "import", path, "--patient", "P", "--workspace", folder)
    shutil.rmtree(folder)
    return measured


def run(scratch: Path) -> Iterator[Row]:
    # Installing does this for pandas and for a wheel. In a checkout, PYTHONDONTWRITEBYTECODE would prevent it.
    compileall.compile_dir(Path(fogreview.__file__).parent, quiet=1)
    times = []
    for minutes, target in TARGETS.items():
        path = write_csv(scratch / "walk.csv", long_walk(-(-minutes // 10) * 10, 128, 12)[0], minutes * 60 * 128)
        ours, theirs = [], []
        for _ in range(3):
            ours.append(_import(path, scratch / "workspace"))
            theirs.append(run_measured("-c", f"import pandas; pandas.read_csv({str(path)!r})"))
        (seconds, peak_mb), (read_s, read_mb) = sorted(ours)[1], sorted(theirs)[1]
        times.append(seconds)
        baseline = f"`pandas.read_csv`: {read_s:.1f} s, {read_mb:.0f} MB; ratio {seconds / read_s:.2f}"
        what = f"`fogreview import`, {minutes / 60:g} h, {path.stat().st_size / 1e6:,.0f} MB of text"
        yield what, f"{seconds:.1f} s, {peak_mb:.0f} MB", baseline, f"ratio ≤ {target:.1f}, under 1 GB"
    yield "ten times the length", f"{times[1] / times[0]:.1f}× the time, start-up included", "", "about 10×"
