"""A trunk sensor as another clinic might record it."""

import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from scipy.spatial.transform import Rotation

from fogreview.detection.protocol import Example

Change = Callable[[Example], NDArray[np.floating]]


def _turned(example: Example) -> NDArray[np.floating]:
    turn = Rotation.random(rng=zlib.crc32(example.patient.encode()))
    return turn.as_matrix() @ example.recording.samples


def _weightless(example: Example) -> NDArray[np.floating]:
    high_pass = signal.butter(2, 0.1, "high", fs=example.recording.rate_hz, output="sos")
    return signal.sosfiltfilt(high_pass, example.recording.samples)


CHANGES: dict[str, Change] = {
    "axes called x, y and z": lambda example: example.recording.samples,
    "turned at random for each patient": _turned,
    "without gravity": _weightless,
}


def changed(example: Example, change: Change) -> Example:
    """For one accelerometer. Its axes lose the names that tell how it was worn."""
    channels = tuple(replace(each, axis=axis) for each, axis in zip(example.recording.channels, "xyz", strict=True))
    samples = np.ascontiguousarray(change(example), np.float32)
    return replace(example, recording=replace(example.recording, channels=channels, samples=samples))
