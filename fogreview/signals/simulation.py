"""Simulated walking, turning, standing and freezing, as an ankle and a lower-back sensor would record them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from fogreview.signals.channel import Channel
from fogreview.signals.recording import Recording

AXES = ("forward", "vertical", "lateral")
CHANNELS = tuple(
    Channel(f"{site} {kind} {axis}", kind, axis, unit, site)
    for site, kind, unit in (("ankle", "acc", "g"), ("ankle", "gyro", "deg/s"), ("back", "acc", "g"))
    for axis in AXES
)
Series = NDArray[np.float64]


@dataclass(frozen=True)
class Freeze:
    start_s: float
    end_s: float
    type: str
    trigger: str


@dataclass(frozen=True)
class _Course:
    """Sample by sample: the size of the stride, its speeding up, the turn and the trembling, each about 0 to 1."""

    stride: Series
    haste: Series
    turn: Series
    tremble: Series
    freezes: list[Freeze]


def _course(rng: np.random.Generator, time: Series, proneness: float) -> _Course:
    course = _Course(0 * time, 0 * time, 0 * time, 0 * time, [])
    now, finish, direction = rng.uniform(3, 5), time[-1] - 4, 1

    def take(seconds: float) -> slice:
        nonlocal now
        start, now = now, min(now + seconds, finish)
        return slice(*np.searchsorted(time, [start, now]))

    def perhaps_freeze(trigger: str, chance: float) -> None:
        if rng.random() >= chance * proneness or now > finish - 6:
            return
        if trigger != "start":
            # Steps grow shorter and quicker just before a freeze.
            lead = take(rng.uniform(1.2, 2.5))
            course.stride[lead] = np.linspace(0.85, 0.35, lead.stop - lead.start)
            course.haste[lead] = np.linspace(0, 0.5, lead.stop - lead.start)
        kind, start = str(rng.choice(["trembling", "shuffling", "akinetic"], p=[0.6, 0.3, 0.1])), now
        during = take(float(np.clip(rng.lognormal(1.5, 0.55), 1.2, 14)))
        course.stride[during], course.haste[during], course.tremble[during] = {
            "trembling": (0.02, 0.5, rng.uniform(0.7, 1.1)),
            "shuffling": (0.13, 1.2, rng.uniform(0.4, 0.6)),
            "akinetic": (0.01, 0.0, 0.12),
        }[kind]
        course.freezes.append(Freeze(start, now, kind, trigger))

    perhaps_freeze("start", 0.5)
    while now < finish:
        course.stride[take(rng.uniform(5, 9))] = rng.uniform(0.9, 1.05)
        perhaps_freeze(str(rng.choice(["doorway", "target", "walking"])), 0.3)
        course.stride[take(rng.uniform(3, 5))] = rng.uniform(0.85, 1.0)
        for half in range(2):
            turning = take(rng.uniform(1.5, 2.5))
            course.stride[turning], course.turn[turning] = 0.55, direction
            perhaps_freeze("turn", 0.75 * (half == 0))
        direction = -direction
        if rng.random() < 0.25:
            course.stride[take(2)] = 0.8
            take(rng.uniform(3, 7))
            perhaps_freeze("start", 0.4)
    return course


def _widely_smoothed(series: Series, sigma: float) -> Series:
    """As `ndimage.gaussian_filter1d`, whose time grows with the width."""
    radius = int(4 * sigma + 0.5)
    bell = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    size = fft.next_fast_len(len(series) + 2 * radius, real=True)
    spectrum = fft.rfft(np.pad(series, radius, "symmetric"), size) * fft.rfft(bell / bell.sum(), size)
    return np.asarray(fft.irfft(spectrum, size)[2 * radius :][: len(series)])


def simulate_walk(
    seed: int, duration_s: float, proneness: float, rate_hz: float = 100
) -> tuple[Recording, list[Freeze]]:
    """Laps of a corridor. `proneness`, from 0 to 1, sets how often a turn, doorway or start brings a freeze."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(duration_s * rate_hz)) / rate_hz
    course = _course(rng, time, proneness)

    def smooth(series: Series, seconds: float) -> Series:
        return np.asarray(ndimage.gaussian_filter1d(series, seconds * rate_hz))

    def wander(seconds: float) -> Series:
        noise = rng.normal(size=len(time))
        series = _widely_smoothed(noise, seconds * rate_hz) if seconds > 1 else smooth(noise, seconds)
        return np.asarray(series / series.std())

    def pulse(centre: float, width: float) -> Series:
        return np.asarray(np.exp(-0.5 * (((cycle - centre + 0.5) % 1 - 0.5) / width) ** 2))

    stride = smooth(course.stride, 0.2) * (1 + 0.08 * wander(0.4))
    turn = smooth(course.turn, 0.3)
    strides_per_s = rng.uniform(0.8, 0.95) * (1 + smooth(course.haste, 0.2) + 0.04 * wander(0.8))
    cycle = np.cumsum(strides_per_s) / rate_hz % 1
    step = 4 * np.pi * cycle
    shake = 2 * np.pi * np.cumsum(rng.uniform(4.5, 6) + 0.6 * wander(0.25)) / rate_hz
    tremble = smooth(course.tremble, 0.1) * np.abs(1 + 0.35 * wander(0.2))
    # The cycle starts at heel strike: an impact that rings briefly, stance, push-off at 0.6, then the swing.
    impact = np.exp(-cycle / 0.035) * np.sin(2 * np.pi * cycle / 0.075) * (1 + 0.25 * wander(0.3))
    tilt = stride * (0.75 * pulse(0.66, 0.11) - 0.35 * pulse(0.98, 0.09))
    swing = 290 * pulse(0.82, 0.075) - 135 * pulse(0.58, 0.06) - 95 * pulse(0.05, 0.035) - 30 * pulse(0.3, 0.16)
    rough = 0.06 * stride + 0.07 * tremble + 0.003
    rows = [
        np.sin(tilt) + stride * (0.7 * pulse(0.6, 0.04) - 1.3 * pulse(0.94, 0.04) - 1.6 * impact)
        + 0.42 * tremble * (np.sin(shake) + 0.35 * np.sin(2 * shake + 1)),
        np.cos(tilt) + stride * (0.6 * pulse(0.6, 0.035) + 0.35 * pulse(0.84, 0.06) + 1.7 * impact)
        + 0.2 * tremble * np.sin(shake + 0.9),
        0.15 + stride * (0.25 * pulse(0.65, 0.06) - 0.6 * impact) + 0.16 * tremble * np.sin(shake + 2.1),
        28 * stride * np.sin(step / 2 + 1) + 12 * tremble * np.cos(shake + 2),
        turn * (15 + 130 * pulse(0.8, 0.1)) + 45 * stride * np.sin(step + 2) * pulse(0.8, 0.2)
        + 22 * tremble * np.cos(shake),
        stride * swing + 38 * tremble * np.cos(shake),
        0.14 + stride * (0.13 * np.sin(step + 1.2) + 0.06 * np.sin(2 * step)) + 0.06 * tremble * np.sin(shake + 0.4),
        0.98 + stride * (0.2 * np.cos(step - 0.6) + 0.08 * np.cos(2 * step - 1)) + 0.07 * tremble * np.sin(shake + 1.5),
        stride * (0.08 * np.sin(step / 2) + 0.06 * np.sin(1.5 * step)) + 0.07 * tremble * np.sin(shake / 2),
    ]  # fmt: skip
    sizes = [1, 1, 1, 70, 70, 70, 0.35, 0.35, 0.35]
    samples = [
        row + size * (rough * wander(0.012) + 0.004 * wander(1.5)) for row, size in zip(rows, sizes, strict=True)
    ]
    return Recording(CHANNELS, np.array(samples, np.float32), rate_hz), course.freezes
