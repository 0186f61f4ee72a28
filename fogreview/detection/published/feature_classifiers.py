"""Mohamad Beigi's classic classifiers on six tsfresh features of each channel. The window is centred on the step."""

from pathlib import Path
from typing import get_args

import numpy as np
from pydantic import Field
from sklearn.preprocessing import StandardScaler

from fogreview.detection.protocol import Progress
from fogreview.detection.published import channels, summaries
from fogreview.detection.published.classifiers import Classified, Committee, Name, Table, chance, classifier, fitted
from fogreview.detection.published.windowed import Config
from fogreview.detection.published.windows import Floats, Material
from fogreview.signals.recording import Recording


class FeatureConfig(Config):
    """Training sees `per_class` windows of each class at most, and as many of the one as of the other."""

    window_s: float = Field(default=4.15, ge=2, le=30)
    every_steps: int = Field(default=2, ge=1, le=16)
    horizon_s: float = Field(default=0.0, ge=0, le=0)
    most_windows: int = Field(default=12_000, ge=50)
    classifier: Name = "forest"
    energy_only: bool = False
    per_class: int = Field(default=1_000, ge=10)


class FeatureClassifier(Classified[FeatureConfig]):
    name = "feature-classifiers"
    causal = False

    def choose(self, recording: Recording) -> list[int]:
        return channels.of_kinds(recording, channels.MOTION)

    def table(self, windows: Floats) -> Table:
        """Long tails are drawn in by the inverse hyperbolic sine."""
        if self.config.energy_only:
            return np.asarray(np.arcsinh(np.square(windows, dtype=float).sum(axis=-1)))
        return np.asarray(np.arcsinh(np.concatenate(list(summaries.six_families(windows).values()), axis=1)))

    def learn(self, material: Material, held_back: Material, seed: int, progress: Progress) -> Committee:
        rng, sides = np.random.default_rng(seed), [np.flatnonzero(material.labels == side) for side in (0, 1)]
        count = min(self.config.per_class, *map(len, sides))
        even = material[np.concatenate([rng.choice(side, count, replace=False) for side in sides])]
        raw = np.concatenate([self.table(even.windows[at : at + 128]) for at in range(0, len(even), 128)])
        progress(0.5)
        scaler = StandardScaler().fit(raw)
        table = scaler.transform(raw)
        estimator = classifier(self.config.classifier, table, even.labels, seed)
        return Committee(scaler, [fitted(estimator, table, even.labels)], [1.0])

    def outputs(self, model: Committee, windows: Floats) -> Floats:
        return chance(model.members[0], model.scaler.transform(self.table(windows)))[:, None].astype(np.float32)


PRESETS = {
    "default": FeatureConfig(),
    "paper": FeatureConfig(rate_hz=128, classifier="tree", threshold=0.5, per_class=149),
    "energy-only": FeatureConfig(energy_only=True),
    **{name: FeatureConfig(classifier=name) for name in get_args(Name) if name != "forest"},
}
SEARCH = {"classifier": ["forest", "rbf-svm", "linear-svm", "mlp", "adaboost"], "window_s": [2, 3, 4.15]}


def load(folder: Path | None) -> FeatureClassifier:
    return FeatureClassifier(PRESETS["default"]).restored(folder)
