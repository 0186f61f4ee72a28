"""How soon, and in how little memory, `fogreview inspect` refuses files that are past a limit. Linux only."""

import compileall
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

import fogreview
from benchmarks.common import Row
from tests.formats.oversized import HEADER, OVERSIZED, ROWS

_CAP_BYTES, _CAP_S = 3 * 10**9, 20


def _cap() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (_CAP_BYTES, _CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (_CAP_S, _CAP_S))


def _processor_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _inspect(path: Path) -> tuple[str, str]:
    """The cost of the whole command, with any process that it starts, and what it complains of."""
    start, peak, used = time.perf_counter(), 0, _processor_s()
    command = [sys.executable, "-m", "fogreview", "inspect", str(path), "--workspace", str(path.with_name("none"))]
    with psutil.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, preexec_fn=_cap
    ) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(0.01)
        return (
            f"{time.perf_counter() - start:.1f} s ({_processor_s() - used:.1f} s of processor), {peak / 1e6:.0f} MB",
            process.stderr.read(),
        )


def run(scratch: Path) -> Iterator[Row]:
    compileall.compile_dir(Path(fogreview.__file__).parent, quiet=1)  # as installing a wheel does
    (path := scratch / "file").write_bytes(HEADER + ROWS)
    baseline = f"a small sound file: {_inspect(path)[0]}"
    for name, (make, message) in OVERSIZED.items():
        path.write_bytes(make())
        cost, complaint = _inspect(path)
        yield (
            f"refusing {name}",
            cost if message in complaint else f"NOT REFUSED AS MEANT, {cost}",
            baseline,
            "2 s, 500 MB",
        )
