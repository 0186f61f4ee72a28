import hashlib
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

from fogreview.detection import cards, transfer
from fogreview.detection.methods import METHODS
from fogreview.detection.narrowing import Narrowed
from fogreview.errors import FogReviewError
from tests.samples import simulated_example

CARD, WEIGHTS = "model.json", "weights.safetensors"


@pytest.fixture(scope="module")
def tuned():
    return METHODS["reference"].shipped().fit([simulated_example(1, patient="Mrs Example")])


@pytest.fixture
def path(tuned, tmp_path):
    transfer.write(tuned, tmp_path / "site.model")
    return tmp_path / "site.model"


@pytest.fixture
def first_design(tmp_path):
    """The folder of a patient's model that an earlier release trained."""
    with zipfile.ZipFile(Path(__file__).parents[1] / "workspaces/0005.zip") as archive:
        archive.extractall(tmp_path, [name for name in archive.namelist() if name.startswith("models/")])
    return next((tmp_path / "models").iterdir())


def repack(path, card=None, tensors=None, files=None):
    """Changes the file as a careful forger would, with the weights' hash to match."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    written = json.loads(members[CARD])
    if tensors:
        members[WEIGHTS] = safetensors.numpy.save(tensors(safetensors.numpy.load(members[WEIGHTS])))
        written["details"]["weights_sha256"] = hashlib.sha256(members[WEIGHTS]).hexdigest()
    for key, value in (card or {}).items():
        (written["details"] if key in written["details"] else written)[key] = value
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in {**members, CARD: json.dumps(written), **(files or {})}.items():
            archive.writestr(name, content)


def test_a_model_arrives_whole_and_names_no_patient(tuned, path):
    arrived, recording = transfer.read(path), simulated_example(2).recording
    assert np.array_equal(arrived.score(recording), tuned.score(recording))
    assert (arrived.threshold, arrived.trained_on) == (tuned.threshold, tuned.trained_on)
    assert b"Example" not in path.read_bytes()


def test_a_model_of_the_first_design_travels_with_its_choice_of_sensors(first_design, tmp_path):
    old = Narrowed(METHODS["reference"].load(first_design), ("Lower back acceleration",))
    transfer.write(old, tmp_path / "old.model")
    recording = simulated_example(2).recording
    assert np.array_equal(transfer.read(tmp_path / "old.model").score(recording), old.score(recording))


def test_the_first_design_is_told_by_its_card_and_retrains_from_the_shipped_model(first_design, tuned):
    assert cards.is_outdated(cards.read(first_design))
    assert not any(cards.is_outdated(method.card) for method in METHODS.values() if method.name != "freeze-index")
    assert np.array_equal(METHODS["reference"].load(first_design).fit([simulated_example(1)]).layer, tuned.layer)


def test_other_methods_are_not_exported(tmp_path):
    with pytest.raises(FogReviewError, match="Only a reference model"):
        transfer.write(METHODS["freeze-index"].shipped(), tmp_path / "index.model")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        *(({"card": {"threshold": value}}, "threshold") for value in (0.0, 1.5, float("nan"), "0.3", None)),
        ({"card": {"method": "elman"}}, "not a reference model"),
        ({"card": {"format": 99}}, "newer FoG Review"),
        ({"card": {"design": 99}}, "newer FoG Review"),
        ({"card": {"trained_on": ["P1"]}}, "content hashes"),
        ({"card": {"trained_on": 3}}, "card cannot be read"),
        ({"card": {"details": []}}, "no recipe"),
        ({"card": {"inputs": {"acceleration": {"ankle": -1}}}}, "do not fit"),
        ({"card": {"weights_sha256": "0"}}, "do not fit"),
        ({"tensors": lambda own: {**own, "more": np.zeros(1, "f")}}, "do not fit"),
        ({"tensors": lambda own: {**own, "layer": np.zeros((3, 3), "f")}}, "do not fit"),
        ({"tensors": lambda own: {**own, "pair": own["pair"].astype(float)}}, "do not fit"),
        ({"tensors": lambda own: {**own, "pair": own["pair"] + np.inf}}, "do not fit"),
        ({"tensors": lambda own: {name: np.sign(each) * 1e30 for name, each in own.items()}}, "give no scores"),
        ({"files": {CARD: "[" * 100_000}}, "card cannot be read"),
        ({"files": {"sensors.json": "{}"}}, "list of sensors"),
        ({"files": {"notes.txt": ""}}, "other files"),
        ({"files": {WEIGHTS: bytes(21_000_000)}}, "too large"),
    ],
)
def test_a_file_that_was_changed_is_refused_with_the_reason(path, change, reason):
    repack(path, **change)
    with pytest.raises(FogReviewError, match=reason):
        transfer.read(path)


def test_a_file_that_is_cut_short_spoilt_too_large_or_absent_is_refused(path):
    whole = path.read_bytes()
    for content in (b"", whole[:-30], whole[:200_000] + b"\1\2\3" + whole[200_003:]):
        path.write_bytes(content)
        with pytest.raises(FogReviewError, match=r"site\.model is damaged"):
            transfer.read(path)
    path.write_bytes(bytes(20_000_001))
    with pytest.raises(FogReviewError, match="at most 20 MB"):
        transfer.read(path)
    with pytest.raises(FogReviewError, match="no model file"):
        transfer.read(path.parent)
