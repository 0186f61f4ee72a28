"""What every method promises. One test for each method, so that it is trained as few times as possible."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from sklearn.metrics import roc_auc_score

from fogreview.detection import cards
from fogreview.detection.methods import METHODS
from fogreview.detection.protocol import MissingInputError, NotTrainedError, no_progress, step_centres_us, tracks_of
from fogreview.errors import FogReviewError
from fogreview.signals.channel import Channel
from fogreview.signals.intervals import Intervals
from fogreview.signals.recording import Recording
from models.cohorts import only, read_example
from tests.models.small import small


@pytest.fixture(scope="module")
def trials(data):
    """Two trials of one patient, the second cut down to five minutes around its freezing."""
    first, second = (only(read_example(data / f"daphnet/S02R0{n}.txt"), lambda c: c.site == "ankle") for n in (1, 2))
    start_us = (int(second.episodes.bounds_us[0, 0]) // 10**6 - 30) * 10**6
    cut = replace(second.recording, samples=second.recording.samples[:, start_us * 64 // 10**6 :][:, : 300 * 64])
    return first, replace(second, recording=cut, episodes=Intervals(second.episodes.bounds_us - start_us))


def with_samples(recording, samples, rate_hz=64):
    return Recording(recording.channels, np.array(samples, np.float32), rate_hz)


def check_gaps(model, minute):
    holed = with_samples(minute, minute.samples)
    holed.samples[:, :32] = holed.samples[:, 640:960] = holed.samples[:, 2000:2016] = np.nan
    scores, tracks = tracks_of(model, holed, no_progress)
    assert list(tracks) == list(METHODS[model.name].tracks)
    for values in (scores, *tracks.values()):
        assert np.flatnonzero(~np.isfinite(values)).tolist() == [0, 1, *range(40, 60), 125]
    for samples in (minute.samples[:, :1], minute.samples[:, :30], np.ones((3, 640))):
        scores = model.score(with_samples(minute, samples))
        assert len(scores) == -(-samples.shape[1] // 16)
        assert ((scores >= 0) & (scores <= 1)).all()


def looks_ahead(model, minute, rate_hz):
    """Whether anything up to a moment changes when what follows is replaced, or is not there yet."""
    samples = signal.resample_poly(minute.samples, rate_hz, 64, axis=1, padtype="line")
    whole = tracks_of(model, with_samples(minute, samples, rate_hz), no_progress)
    for steps in (141, 160):
        until = int(np.ceil(steps * rate_hz / 4))
        other = samples.copy()
        other[:, until:] = np.random.default_rng(0).normal(0, 3, other[:, until:].shape)
        for changed in (other, samples[:, :until]):
            scores, tracks = tracks_of(model, with_samples(minute, changed, rate_hz), no_progress)
            pairs = zip((scores, *tracks.values()), (whole[0], *whole[1].values()), strict=True)
            if not all(np.allclose(now[:steps], before[:steps], atol=1e-4) for now, before in pairs):
                return True
    return False


def check_storage(model, minute, folder):
    model.save(folder)
    assert {path.suffix for path in folder.iterdir()} <= {".json", ".safetensors", ".skops"}
    loaded = METHODS[model.name].load(folder)
    assert np.array_equal(loaded.score(minute), model.score(minute))
    assert (loaded.threshold, loaded.trained_on) == (model.threshold, model.trained_on)
    largest = max(folder.iterdir(), key=lambda path: (path.name != cards.FILE, path.stat().st_size))
    largest.write_bytes(largest.read_bytes()[:-9])
    with pytest.raises(FogReviewError, match="damaged"):
        METHODS[model.name].load(folder)


@pytest.mark.parametrize("name", METHODS)
def test_the_contract(name, trials, tmp_path):
    method, start, (first, second) = METHODS[name], small(name).start(), trials
    minute = with_samples(second.recording, second.recording.samples[:, : 60 * 64])
    shares = []
    model = start.fit([first], 0, shares.append)
    assert (model.name, model.causal) == (name, method.causal)
    assert first.recording.content_hash in model.trained_on
    assert shares and all(0 <= share <= 1 for share in shares)

    scores = model.score(second.recording)
    truth = second.episodes.contains(step_centres_us(second.recording.duration_us))
    assert roc_auc_score(truth, scores) > 0.65
    if method.needs_training:
        with pytest.raises(NotTrainedError, match=f"retrain --patient ID --method {name}"):
            start.score(minute)
    elif np.array_equal(model.score(minute), start.score(minute)):
        contrary = start.fit([replace(first, episodes=first.counted - first.episodes)])
        assert contrary.threshold != model.threshold
    assert np.array_equal(start.fit([first], 0).score(minute), model.score(minute))

    check_gaps(model, minute)
    assert [looks_ahead(model, minute, rate_hz) for rate_hz in (30, 64, 100)] == [not method.causal] * 3
    with pytest.raises(MissingInputError):
        model.score(Recording((Channel("pulse", "other"),), minute.samples[:1], 64))
    check_storage(model, minute, tmp_path / "both")

    walking = replace(first, counted=Intervals(first.counted.bounds_us[:1, :1] + np.array([0, 40_000_000])))
    assert not walking.counted & first.episodes
    never_froze = start.fit([walking])
    assert np.isfinite(never_froze.score(minute)).all()
    if method.needs_training:
        assert never_froze.score(minute).max() < never_froze.threshold
        check_storage(never_froze, minute, tmp_path / "one")
        assert start.fit([replace(walking, episodes=walking.counted)]).score(minute)[4:].min() == 1
