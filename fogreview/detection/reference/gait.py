"""One sensor's movement relative to its wearer's own walking in the minutes around."""

import numpy as np
from numpy.typing import NDArray

from fogreview.detection.reference.features import HOP, LEVEL_STEPS, Floats, Spectrum, averaged, per_step

# Pairs of columns, over 0.75 s and over 2.25 s. Acceleration gives stepping, trembling and the share of trembling.
# Rotation gives the speed, the angle and the trembling share of the swing, then turning, relative and absolute.
COUNT = 16
SWING, TURNING = slice(6, 12), slice(12, 16)
_SCALES_STEPS = (3, 9)
_QUIET_G = 0.03


def _mean(values: Floats, steps: int, mode: str = "nearest") -> Floats:
    return np.maximum(averaged(values, steps, mode), 0)


def _power(signal: NDArray[np.floating]) -> Floats:
    return per_step(np.square(signal).sum(axis=0))


def _usual_size(power: Floats) -> Floats:
    """Weighting the size by its square gives the size while moving, however long the rests in between are."""
    recent = _mean(power, 7)
    return _mean(recent**1.5, LEVEL_STEPS, "reflect") / (_mean(recent, LEVEL_STEPS, "reflect") + 1e-9)


def _relative(power: Floats, noise: float) -> list[Floats]:
    usual = _usual_size(power) + 3 * noise
    return [np.log((np.sqrt(_mean(power, steps)) + noise) / usual) for steps in _SCALES_STEPS]


def _share(part: Floats, rest: Floats, noise: float) -> list[Floats]:
    shares = [(_mean(part, steps) + noise) / (_mean(part + rest, steps) + 5 * noise) for steps in _SCALES_STEPS]
    return [np.asarray(0.5 * np.log(share) + 0.7, np.float32) for share in shares]


def _on_main_axes(signal: Floats) -> Floats:
    """The widest axis first, each pointing the way in which the signal is skewed: the same however a sensor is worn."""
    axes = np.linalg.eigh((signal @ signal.T).astype(float))[1].T[::-1]
    turned = axes.astype(np.float32) @ signal
    return np.asarray(turned * np.where((turned * turned * turned).sum(axis=1, keepdims=True) < 0, -1, 1), np.float32)


def _from_rotation(rotation_deg_s: Floats) -> tuple[list[Floats], Floats]:
    spectrum = Spectrum(rotation_deg_s)
    stepping = spectrum.between(0.3, 3)
    axis = np.linalg.eigh((stepping @ stepping.T).astype(float))[1][:, -1:].T.astype(np.float32)
    about_axis = Spectrum(axis @ rotation_deg_s)
    swing, trembling = _power(axis @ stepping), _power(about_axis.between(3, 8))
    # The swing goes to and fro, so what is left of it after a stride is turning.
    by_step = averaged(per_step(rotation_deg_s - axis.T @ (axis @ stepping)), 3)
    turning = [np.linalg.norm(averaged(by_step, steps), axis=0) for steps in (1, 7)]
    rows = _relative(swing, 2) + _relative(_power(np.abs(about_axis.integral(0.3))) / np.float32(2), 0.3)
    rows += _share(trembling, swing, 1) + _relative(turning[0] ** 2, 2) + [np.log(each + 4) - 2.7 for each in turning]
    return rows, _on_main_axes(rotation_deg_s) / np.float32(50)


def gait_and_waveform(samples: Floats, spectrum: Spectrum) -> tuple[Floats, Floats]:
    """From three or six rows of samples to (step, COUNT) features and a (sample, 6) waveform, both of order 1.

    `spectrum` is the acceleration's. What needs a gyroscope is 0 without one.
    """
    stepping, trembling = _power(spectrum.between(0.4, 3)), _power(spectrum.between(3, 8))
    rows = _relative(stepping, 0.005) + _relative(trembling, 0.005) + _share(trembling, stepping, 1e-5)
    waveform = np.zeros((6, samples.shape[1]), np.float32)
    size_g = np.hypot(_usual_size(stepping + trembling), _QUIET_G)
    waveform[:3] = _on_main_axes(1.5 * spectrum.between(0.3, 15) / np.repeat(size_g, HOP))
    if len(samples) > 3:
        further, waveform[3:] = _from_rotation(samples[3:])
        rows += further
    features = np.zeros((len(stepping), COUNT), np.float32)
    features[:, : len(rows)] = np.transpose(rows)
    return features, np.ascontiguousarray(waveform.T)
