"""What the networks see of each sensor: its own signal, and beside it the other leg and the back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fogreview.detection.inputs import stretches_of
from fogreview.detection.reference import gait, posture
from fogreview.detection.reference.features import FAMILIES, HOP, Floats, band_powers, centred, step_features
from fogreview.detection.reference.sensors import Worn, part_of_body

_FLAGS = (("back", "hip"), ("chest",), ("ankle",), ("thigh",), ("foot",))
# The columns of a view's features.
SPECTRAL = slice(0, len(FAMILIES))
GAIT, OTHER_LEG, BACK = (slice(SPECTRAL.stop + n * gait.COUNT, SPECTRAL.stop + (n + 1) * gait.COUNT) for n in range(3))
SITE = slice(BACK.stop, BACK.stop + len(_FLAGS))
POSTURE = slice(SITE.stop, SITE.stop + posture.COUNT)
COUNT = POSTURE.stop
PAIR_COUNT = 16


@dataclass(frozen=True)
class View:
    """`features` is (step, COUNT) and `waveform` is (sample, 6). Both are 0 in a long gap."""

    worn: Worn
    features: Floats
    waveform: Floats


def _alone(worn: Worn) -> View:
    steps = len(worn.present)
    view = View(worn, np.zeros((steps, COUNT), np.float32), np.zeros((steps * HOP, 6), np.float32))
    for first, last in stretches_of(worn.present):
        samples = worn.cut(first, last).samples
        features, spectrum = view.features[first:last], centred(samples[:3])
        powers = band_powers(spectrum)
        features[:, SPECTRAL] = step_features(spectrum, powers, samples[3:] if worn.has_rotation else None)
        features[:, GAIT], view.waveform[first * HOP : last * HOP] = gait.gait_and_waveform(samples, spectrum)
        if part_of_body(worn.site) == "trunk":
            features[:, POSTURE] = posture.posture_features(samples[:3], spectrum, powers, worn.axes)
    view.features[:, SITE] = [worn.site in sites for sites in _FLAGS]
    return view


def _is_other_leg(own: Worn, other: Worn) -> bool:
    """Two sensors at one site count as left and right unless they are said to be on the same side."""
    if other is own or part_of_body(other.site) != "leg":
        return False
    return own.side != other.side if own.side and other.side else own.site == other.site


def views_of(sensors: Sequence[Worn]) -> list[View]:
    """The sensors are on one clock, and come in the order in which their sites are preferred."""
    views = [_alone(worn) for worn in sensors]
    back = next((view for view in views if view.worn.site == "back"), None)
    for view in (view for view in views if part_of_body(view.worn.site) == "leg"):
        other = next((other for other in views if _is_other_leg(view.worn, other.worn)), None)
        for columns, companion in ((OTHER_LEG, other), (BACK, back)):
            if companion:
                view.features[:, columns] = companion.features[:, GAIT]
    return views


def pair_features(views: Sequence[View]) -> Floats | None:
    """The lower and the higher shank's swing, and their turning. NaN unless both have signal; None without a pair.

    Freezing is often one leg's, or only smaller steps, which a mean over the legs would hide.
    """
    shanks = [view for view in views if view.worn.site == "ankle" and view.worn.has_rotation]
    if len(shanks) < 2 or not _is_other_leg(shanks[0].worn, shanks[1].worn):
        return None
    both = np.array([view.features[:, GAIT] for view in shanks[:2]])
    swing = both[..., gait.SWING]
    features = np.concatenate([swing.min(axis=0), swing.max(axis=0), both[..., gait.TURNING].mean(axis=0)], axis=1)
    features[~(shanks[0].worn.present & shanks[1].worn.present)] = np.nan
    return np.asarray(features)
