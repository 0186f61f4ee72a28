"""Draws batches of crops from clips, patient by patient."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import torch
from scipy.spatial.transform import Rotation
from torch import Tensor

from fogreview.detection.reference import views
from fogreview.detection.reference.augmentation import Clip
from fogreview.detection.reference.features import HOP
from fogreview.detection.reference.sensors import part_of_body

CROPS, CROP_STEPS = 24, 96
# A patient with ten times the reviewed time is drawn twice as often.
_TIME_POWER = 0.3
# A part's networks also see this share of the other part's sensors, which steadies them in an unknown clinic.
_BORROWED = 0.08
# The chance that a crop does not show these columns.
_HIDDEN = ((views.OTHER_LEG, 0.3), (views.BACK, 0.4), (views.SITE, 0.3), (views.POSTURE, 0.1))
_GAIN = 0.15


def _by_patient(clips: Sequence[Clip]) -> np.ndarray:
    """Within a patient, by length and by the weight of the site; a short clip counts as a whole crop."""
    sizes = np.array([max(len(clip.labels), CROP_STEPS) * clip.weight**0.5 for clip in clips])
    sizes *= [1 + (clip.labels == 1).any() for clip in clips]
    totals: Counter[str] = Counter()
    for clip, size in zip(clips, sizes, strict=True):
        totals[clip.patient] += size
    chances = sizes / np.array([totals[clip.patient] for clip in clips]) ** (1 - _TIME_POWER)
    return np.asarray(chances / chances.sum())


class Batches:
    """For the networks of one part of the body. `emphasis` says how much more often some patients are drawn."""

    def __init__(self, clips: Sequence[Clip], part: str, emphasis: dict[str, float], rng: np.random.Generator) -> None:
        own = [clip for clip in clips if part_of_body(clip.site) == part]
        borrowed = [clip for clip in clips if part_of_body(clip.site) != part]
        groups = [(group, share) for group, share in ((own, 1 - _BORROWED), (borrowed, _BORROWED)) if group]
        self._clips, self._part, self._rng = [*own, *borrowed], part, rng
        chances = np.concatenate([share * _by_patient(group) for group, share in groups])
        self._edges = np.cumsum(chances * [emphasis.get(clip.patient, 1) for clip in self._clips])

    def _cropped(self) -> list[np.ndarray]:
        """Crops are laid end to end, so that a short clip leaves no empty space."""
        pieces, left = [], CROPS * CROP_STEPS
        while left:
            clip = self._clips[np.searchsorted(self._edges, self._rng.random() * self._edges[-1])]
            length = len(clip.labels)
            steps = min(length, left % CROP_STEPS or CROP_STEPS)
            # Starting before and ending after the clip gives its edges as many turns as its middle.
            first = max(0, min(int(self._rng.integers(length + 1)) - steps // 2, length - steps))
            last, left = first + steps, left - steps
            pieces.append((clip.features[first:last], clip.waveform[first * HOP : last * HOP], clip.labels[first:last]))
        return [np.concatenate(each) for each in zip(*pieces, strict=True)]

    def draw(self) -> tuple[Tensor, Tensor, Tensor]:
        """Features, waveforms and labels. Each accelerometer and gyroscope is turned, and at times mirrored."""
        rng = self._rng
        features, waveform, labels = (torch.from_numpy(each).float() for each in self._cropped())
        shown = np.ones((CROPS, 1, views.COUNT), np.float32)
        for columns, chance in _HIDDEN:
            shown[rng.random(CROPS) < chance, :, columns] = 0
        if self._part != "leg":
            shown[..., views.OTHER_LEG] = shown[..., views.BACK] = 0
        else:
            shown[..., views.POSTURE] = 0
        turns = np.zeros((CROPS, 6, 6), np.float32)
        for axes in (slice(0, 3), slice(3, 6)):
            gains = rng.choice([-1, 1], (CROPS, 1, 1)) * np.exp(rng.normal(0, _GAIN, (CROPS, 1, 1)))
            turns[:, axes, axes] = gains * Rotation.from_quat(rng.normal(size=(CROPS, 4))).as_matrix()
        return (
            features.view(CROPS, CROP_STEPS, -1) * torch.from_numpy(shown),
            waveform.view(CROPS, -1, 6) @ torch.from_numpy(turns),
            labels.view(CROPS, -1),
        )
