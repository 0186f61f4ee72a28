import pytest

from fogreview.detection.causal import recipes
from fogreview.detection.methods import METHODS


@pytest.fixture(scope="session")
def shipped():
    return METHODS["causal"].shipped()


@pytest.fixture
def brief_training(monkeypatch):
    """For tests of what surrounds training: a few small, bold updates."""
    monkeypatch.setattr(recipes, "choose", lambda *_: recipes.Recipe(400, 12, 2e-2, crops=6, crop_steps=48))
