"""Naghavi's cost-sensitive ensembles, on four features of six successive windows, balanced by ADASYN."""

from pathlib import Path
from typing import Any, Literal

import numpy as np
from imblearn.over_sampling import ADASYN
from pydantic import Field
from sklearn.ensemble import AdaBoostClassifier, RandomForestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from fogreview.detection.freeze_index import band_powers
from fogreview.detection.protocol import Progress
from fogreview.detection.published import channels, features
from fogreview.detection.published.classifiers import Classified, Committee, Table, chance, fitted
from fogreview.detection.published.windowed import Config
from fogreview.detection.published.windows import Floats, Integers, Material, successive
from fogreview.signals.recording import Recording

Learner = Literal["bagging", "boosting", "svm", "knn", "mlp", "adaboost", "bagged-trees", "forest"]
_TRIO: tuple[Learner, ...] = ("svm", "knn", "mlp")


class BaggedConfig(Config):
    """`beta` is the share of the gap between the classes that ADASYN fills. `cost` is that of a missed freeze."""

    window_s: float = Field(default=2.0, ge=1, le=10)
    every_steps: int = Field(default=2, ge=1, le=16)
    horizon_s: float = Field(default=1.0, ge=0, le=30)
    most_windows: int = Field(default=5_000, ge=50)
    threshold: float | None = Field(default=0.5, gt=0, lt=1)
    history: int = Field(default=6, ge=1, le=20)
    beta: float = Field(default=0.2, ge=0, le=1)
    cost: float = Field(default=2.0, ge=1, le=10)
    learner: Learner = "bagging"
    rounds: int = Field(default=3, ge=1, le=100)


def oversampled(table: Table, labels: Integers, beta: float, seed: int) -> tuple[Table, Integers]:
    counts = np.bincount(labels)
    rare, wanted = int(counts.argmin()), int(counts.min() + beta * np.ptp(counts))
    sampler = ADASYN(sampling_strategy={rare: wanted}, n_neighbors=min(5, int(counts.min()) - 1), random_state=seed)
    try:
        more, their_labels = sampler.fit_resample(table, labels)
    except (ValueError, RuntimeError):
        return table, labels  # too few are wanted to make one, or the classes have no border to fill
    return more, their_labels


class BaggedEnsemble(Classified[BaggedConfig]):
    name = "bagged-ensemble"

    @property
    def _hop(self) -> int:
        return self.config.rate_hz // 2

    @property
    def width(self) -> int:
        return super().width + (self.config.history - 1) * self._hop

    def choose(self, recording: Recording) -> list[int]:
        """Sideways movement is left out where the axes are named."""
        rows = channels.of_kinds(recording, ["acc"])
        return [row for row in rows if recording.channels[row].axis != "lateral"] or rows

    def _four_features(self, parts: Floats) -> Floats:
        walking, freezing = (power + 1e-8 for power in band_powers(parts, self.config.rate_hz))
        sizes = [freezing / walking, walking + freezing, parts.std(axis=-1) + 1e-4]
        return np.stack([*map(np.log, sizes), features.sample_entropy(parts)], axis=-1)

    def table(self, windows: Floats) -> Table:
        return successive(windows, super().width, self._hop, self._four_features).reshape(len(windows), -1)

    def _member(self, learner: Learner, table: Table, labels: Integers, seed: int) -> Any:
        costs = {0: 1, 1: self.config.cost}
        if learner == "adaboost":
            boosted = AdaBoostClassifier(n_estimators=50, random_state=seed)
            return fitted(boosted, table, labels, sample_weight=np.where(labels, self.config.cost, 1))
        estimator = {
            "svm": SVC(gamma="auto", class_weight=costs),
            "knn": KNeighborsClassifier(3, algorithm="brute"),
            "mlp": MLPClassifier((20, 15), max_iter=50, random_state=seed),
            "bagged-trees": RandomForestClassifier(30, max_features=None, class_weight=costs, random_state=seed),
            "forest": RandomForestClassifier(100, class_weight=costs, random_state=seed),
        }[learner]
        return fitted(estimator, table, labels)

    def _chance(self, member: Any, table: Table) -> Table:
        """Those that cannot weigh the cost in training weigh it here."""
        frozen = chance(member, table)
        cost = self.config.cost if isinstance(member, KNeighborsClassifier | MLPClassifier) else 1
        return cost * frozen / (cost * frozen + 1 - frozen)

    def learn(self, material: Material, held_back: Material, seed: int, progress: Progress) -> Committee:
        config, rng, raw = self.config, np.random.default_rng(seed), self.table(material.windows)
        scaler = StandardScaler().fit(raw)
        table, labels = oversampled(scaler.transform(raw), material.labels, config.beta, seed)
        if config.learner not in ("bagging", "boosting"):
            return Committee(scaler, [self._member(config.learner, table, labels, seed)], [1.0])
        members, votes, weights = [], [], np.ones(len(labels))
        sides = [np.flatnonzero(labels == side) for side in (0, 1)]
        for done, learner in enumerate(_TRIO * config.rounds):
            progress(done / len(_TRIO) / config.rounds)
            drawn = np.concatenate([rng.choice(at, len(at), p=weights[at] / weights[at].sum()) for at in sides])
            members.append(self._member(learner, table[drawn], labels[drawn], seed + done))
            votes.append(1.0)
            if config.learner == "boosting":
                wrong = (self._chance(members[-1], table) >= 0.5) != labels
                error = np.clip(np.average(wrong, weights=weights), 1e-3, 0.499)
                votes[-1] = float(np.log((1 - error) / error))
                weights *= np.exp(votes[-1] * wrong)
        return Committee(scaler, members, votes)

    def outputs(self, model: Committee, windows: Floats) -> Floats:
        table = model.scaler.transform(self.table(windows))
        chances = [self._chance(member, table) for member in model.members]
        return np.asarray(np.average(chances, axis=0, weights=model.votes)[:, None], np.float32)


_OTHERS: tuple[Learner, ...] = ("boosting", *_TRIO, "adaboost", "bagged-trees", "forest")
PRESETS = {
    "default": BaggedConfig(),
    "paper": BaggedConfig(rate_hz=128, linger_s=2, rounds=10, most_windows=60_000),
    **{str(learner): BaggedConfig(learner=learner) for learner in _OTHERS},
}
SEARCH = {"beta": [0, 0.2, 0.5, 1], "cost": [1, 2, 3], "history": [1, 3, 6]}


def load(folder: Path | None) -> BaggedEnsemble:
    return BaggedEnsemble(PRESETS["default"]).restored(folder)
