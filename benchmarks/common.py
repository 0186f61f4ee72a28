"""What the benchmarks share."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
from playwright.sync_api import Page, Playwright
from pyarrow import csv as arrow_csv

from fogreview.labels.spans import Span
from fogreview.signals.channel import Channel
from fogreview.signals.recording import Recording
from fogreview.signals.simulation import simulate_walk
from tests.running_app import launch_chromium

# What, measured, baseline, target.
Row = tuple[str, str, str, str]


def long_walk(minutes: int, rate_hz: int, channels: int) -> tuple[Recording, list[Span]]:
    """Simulated gait with its episodes, ten minutes of it repeated, on accelerometers at several sites."""
    piece, freezes = simulate_walk(0, 600, 0.6, rate_hz)
    rows = [(0, 1, 2, 6, 7, 8)[index % 6] for index in range(channels)]
    sites = ("ankle", "back", "thigh", "hip")
    named = tuple(
        Channel(f"{sites[i // 3]} {'xyz'[i % 3]}", "acc", "xyz"[i % 3], "g", sites[i // 3]) for i in range(channels)
    )
    recording = Recording(named, np.tile(piece.samples[rows], minutes // 10), rate_hz)
    episodes = [
        Span("episode", round((at + freeze.start_s) * 1e6), round((at + freeze.end_s) * 1e6), origin="simulated")
        for at in range(0, 60 * minutes, 600)
        for freeze in freezes
    ]
    return recording, [*episodes, Span("reviewed", 0, recording.duration_us, origin="simulated")]


def milliseconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return 1000 * (time.perf_counter() - start)


def median_and_p95(values_ms: list[float]) -> str:
    return f"median {np.median(values_ms):.1f} ms, p95 {np.quantile(values_ms, 0.95):.1f} ms"


def public_data() -> Path:
    if "FOGREVIEW_TEST_DATA" not in os.environ:
        raise SystemExit("Set FOGREVIEW_TEST_DATA to the folder with the public recordings.")
    return Path(os.environ["FOGREVIEW_TEST_DATA"])


def run_measured(*arguments: object) -> tuple[float, float]:
    """Runs Python with these arguments. Returns the seconds taken and the peak memory in MB. Linux only."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    peak_kb = 0
    while process.poll() is None:
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        peak_kb = int(found[1]) if found else peak_kb
        time.sleep(0.01)
    if process.returncode:
        raise SystemExit(f"{arguments} failed")
    return time.perf_counter() - start, peak_kb * 1024 / 1e6


def write_csv(path: Path, recording: Recording, rows: int | None = None) -> Path:
    """With four decimals, as a sensor's software would."""
    columns = {
        f"{c.site}_acc_{c.axis} [g]": row.round(4) for c, row in zip(recording.channels, recording.samples, strict=True)
    }
    arrow_csv.write_csv(pa.table({"time_s": np.arange(recording.length) / recording.rate_hz, **columns})[:rows], path)
    return path


def rater_page(playwright: Playwright) -> Page:
    context = launch_chromium(playwright).new_context(viewport={"width": 1440, "height": 900})
    context.add_cookies([{"name": "fogreview_rater", "value": "Rater", "url": "http://127.0.0.1"}])
    return context.new_page()
