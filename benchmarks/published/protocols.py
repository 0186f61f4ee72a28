"""Each paper's own way of judging its method, applied to Daphnet.

Shuffled windows exist here and nowhere else. They leak: a test window's neighbours are in the training set.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.metrics import matthews_corrcoef
from sklearn.model_selection import train_test_split

from benchmarks.published.checkpoints import kept
from benchmarks.published.left_out import by_patient, cohorts
from fogreview.detection.methods import CLASSIFIERS
from fogreview.detection.protocol import STEP_US, Detector, Example, step_centres_us
from fogreview.detection.published.windows import Material, magnitude
from fogreview.detection.setups import Setup
from fogreview.evaluation.samples import Confusion
from fogreview.evaluation.splits import first_part
from fogreview.signals.intervals import US_PER_S, Intervals, true_runs

LEAKS = "**shuffled windows, leaks**"
_SHORTENED = {"training.most_updates": 1_500}


def _freezers() -> dict[str, list[Example]]:
    return {code: own for code, own in by_patient(cohorts()["daphnet"]).items() if any(e.episodes for e in own)}


def _around(times_us: np.ndarray, before_s: float, after_s: float) -> np.ndarray:
    return times_us[:, None] + (np.array([-before_s, after_s]) * US_PER_S).astype(np.int64)


def _shuffled(material: Material, test_share: float) -> tuple[Material, Material]:
    places = train_test_split(np.arange(len(material)), test_size=test_share, stratify=material.labels, random_state=0)
    return material[places[0]], material[places[1]]


def _windows(setup: Setup, examples: Sequence[Example], every: int = 1) -> tuple[Any, Material]:
    start: Any = setup.start()
    start = start.with_inputs_of(examples)
    return start, start.material(examples, every)


def _judged(model: Any, test: Material) -> Confusion:
    return Confusion.of(test.labels == 1, model.predict(test.windows)[:, 0] >= model.threshold)


def _accuracy(found: Confusion) -> float:
    return (found.hits + found.rejections) / sum(vars(found).values())


def _steps(
    model: Detector,
    examples: Sequence[Example],
    truth: Callable[[Example], Intervals],
    ignored: Callable,
    roll: int = 0,
) -> Confusion:
    sides = []
    for example in examples:
        centres, scores = step_centres_us(example.recording.duration_us), model.score(example.recording)
        judged = (example.counted - ignored(example)).contains(centres) & ~np.isnan(scores)
        sides.append([truth(example).contains(centres)[judged], (np.roll(scores, roll) >= model.threshold)[judged]])
    return Confusion.of(*np.concatenate(sides, axis=1))


def _onsets(model: Detector, examples: Sequence[Example], before_s: float, roll: int = 0) -> np.ndarray:
    """How many there are, how many have a call from `before_s` before to 2 s after, and how many have one before."""
    counts = np.zeros(3)
    for example in examples:
        onsets = example.episodes.bounds_us[:, 0]
        onsets = onsets[example.counted.contains(onsets)]
        calls = Intervals((true_runs(np.roll(model.score(example.recording), roll) >= model.threshold) + 1) * STEP_US)
        counts += [len(onsets), *(np.count_nonzero(calls.overlap_us(_around(onsets, before_s, s))) for s in (2, 0))]
    return counts


def _percent(rows: Sequence[Sequence[float | None]]) -> list[str]:
    """Each column's mean over the patients for whom it is defined."""
    return [f"{100 * mean:.1f}" for mean in np.nanmean(np.array(rows, float), axis=0)]


def freeze_index(setup: Setup) -> str:
    def edges(example: Example) -> Intervals:
        return Intervals(_around(example.episodes.bounds_us.ravel(), 0, 2))

    rows = []
    for own in by_patient(cohorts()["daphnet"]).values():
        both = [_steps(model, own, lambda e: e.episodes, edges) for model in (setup.start(), setup.start().fit(own))]
        rows.append([value for found in both for value in (found.sensitivity, found.specificity)])
    return "sens {}, spec {}; tuned {}, {} (**judged on what it was tuned on**)".format(*_percent(rows))


def kruskal_wallis(setup: Setup) -> str:
    def freezing(example: Example) -> Intervals:
        return Intervals(example.episodes.bounds_us + np.array([-2_000_000, 2_500_000]))

    def figures(own: list[Example], roll: int) -> list[float | None]:
        onsets, found, early = _onsets(setup.start(), own, 2, roll)
        specificity = _steps(setup.start(), own, lambda e: Intervals(), freezing, roll).specificity
        return [early / found if found else None, found / onsets, specificity]

    ours, moved = (_percent([figures(own, roll) for own in _freezers().values()]) for roll in (0, 120))
    return "predictivity {}, sens {}, spec {}; with the calls moved by 30 s, {}, {}, {}".format(*ours, *moved)


def bagged_ensemble(setup: Setup) -> str:
    rows = []
    for own in _freezers().values():
        start, material = _windows(setup, own, every=2)
        moving = material.windows[..., -2 * start.config.rate_hz :].std(axis=-1).max(axis=-1) > 0.03
        train, test = _shuffled(material[moving | (material.labels == 1)], 0.4)
        rows.append([_judged(start.fit_windows(train), test).f1])
    return f"per patient F {_percent(rows)[0]} ({LEAKS})"


def dgad(setup: Setup) -> str:
    rows = []
    for code, own in _freezers().items():
        others = [example for other, theirs in _freezers().items() if other != code for example in theirs]
        left_us, earlier = 7 * sum(example.counted.duration_us for example in own) // 10, []
        for example in own:
            earlier.append(replace(example, counted=first_part(example.counted, left_us)))
            left_us -= earlier[-1].counted.duration_us
        later = [replace(e, counted=e.counted - used.counted) for e, used in zip(own, earlier, strict=True)]
        model = setup.start().fit(others).fit([example for example in earlier if example.counted])
        found = _steps(
            model, later, lambda e: Intervals(e.episodes.bounds_us + np.array([0, 1_750_000])), lambda e: Intervals()
        )
        onsets, met, early = _onsets(model, later, 1)
        rows.append([found.sensitivity, found.specificity, *(n / onsets if onsets else None for n in (met, early))])
    return "sens {}, spec {}; {}% of onsets found, {}% early".format(*_percent(rows))


def elman(setup: Setup) -> str:
    cells = []
    for own in _freezers().values():
        if len(own) > 1 and all(example.episodes for example in own):
            model: Any = setup.start().fit(own[:1])
            found = _judged(model, model.material(own[1:2]))
            cells.append(f"{100 * (found.precision or 0):.0f}/{100 * (found.sensitivity or 0):.0f}")
    return f"precision/recall {', '.join(cells)}"


def time_frequency(setup: Setup) -> str:
    start, material = _windows(setup, [example for own in _freezers().values() for example in own], every=12)
    train, test = _shuffled(material, 0.2)
    model = start.learn(train, train[np.zeros(len(train), bool)], 0, lambda _: None)
    opinions, cells = start.opinions(model, magnitude(test.windows)), []
    for ensemble, title in (("vote", "voted"), ("average", "averaged"), ("stacked", "stacked")):
        called = start.combined(model, opinions, ensemble).argmax(1).numpy()
        cells.append(f"{title} {np.mean(called == test.labels):.3f}, {matthews_corrcoef(test.labels, called):.2f}")
    return f"accuracy, MCC: {'; '.join(cells)} ({LEAKS})"


def feature_classifiers(setup: Setup) -> str:
    """A window in the middle of each episode, and as many from time that is well clear of freezing."""
    examples = cohorts()["daphnet"]
    start, material = _windows(setup, examples)
    runs = true_runs(material.labels == 1)
    clear = np.flatnonzero(np.convolve(material.labels, np.ones(17), "same") == 0)
    chosen = np.append(runs.sum(axis=1) // 2, np.random.default_rng(0).choice(clear, len(runs), replace=False))
    train, test = _shuffled(material[chosen], 0.3)
    each = [replace(start, config=start.config.model_copy(update={"classifier": name})) for name in CLASSIFIERS]
    accuracies = [100 * _accuracy(_judged(one.fit_windows(train), test)) for one in each]
    return f"accuracy {min(accuracies):.0f} to {max(accuracies):.0f}% over {len(each)} classifiers ({LEAKS})"


def _with_baseline(setup: Setup, baseline: dict[str, Any], test_share: float) -> list[Confusion]:
    start, material = _windows(setup, cohorts()["daphnet"])
    train, test = _shuffled(material, test_share)
    plain = replace(start, config=start.config.model_copy(update=baseline))
    return [_judged(each.fit_windows(train), test) for each in (start, plain)]


def ngram_cnn_bilstm(setup: Setup) -> str:
    values = [100 * v for f in _with_baseline(setup, {"plain_cnn": True}, 0.3) for v in (_accuracy(f), f.f1 or 0)]
    return "accuracy {:.0f}%, F1 {:.0f}; baseline {:.0f}%, {:.0f} ({})".format(*values, LEAKS)


def lstm_fcn(setup: Setup) -> str:
    both = _with_baseline(setup, {"plain_lstm": True, "units": 50}, 0.2)
    values = [100 * (value or 0) for found in both for value in (found.f1, found.specificity)]
    return "F1 {:.1f}, spec {:.1f}; baseline {:.1f}, {:.1f} ({})".format(*values, LEAKS)


_DGAD = {"linger_s": 1.75, "balance": False, "specificity": 0.99, "at_least": 1, "of_last": 1}
# What each paper reports, and the setup and function that repeat it.
PAPERS: dict[str, tuple[str, Setup, Callable[[Setup], str]]] = {
    setup.method: (published, setup, protocol)
    for published, setup, protocol in (
        ("sens 73.1, spec 81.6; tuned 88.6, 92.4", Setup("freeze-index"), freeze_index),
        ("predictivity 88.8, sens 92.5, spec 89.0", Setup("kruskal-wallis", "paper"), kruskal_wallis),
        ("per patient F 90.7; left out 76.3", Setup("bagged-ensemble", "paper"), bagged_ensemble),
        ("sens 63.0, spec 98.6; 87.4% of onsets found, 21.9% early", Setup("dgad", options=_DGAD), dgad),
        ("precision/recall 42/47, 89/30, 57/27", Setup("elman", "paper"), elman),
        (
            "accuracy, MCC: voted 0.985, 0.95",
            Setup("time-frequency", options={"window_s": 3, "horizon_s": 3}),
            time_frequency,
        ),
        ("accuracy up to 100%", Setup("feature-classifiers", "paper", {"most_windows": 30_000}), feature_classifiers),
        ("accuracy 100%, F1 100; baseline 71%, 41", Setup("ngram-cnn-bilstm", "paper", _SHORTENED), ngram_cnn_bilstm),
        ("F1 90.4, spec 96.1; baseline 76.0, 76.0", Setup("lstm-fcn", "paper", _SHORTENED), lstm_fcn),
    )
}


def under_own_protocol(method: str) -> str:
    _, setup, protocol = PAPERS[method]
    return kept("own-protocol", setup, lambda: protocol(setup))
