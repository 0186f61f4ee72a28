"""The models that can score a patient's trials, and which of them is in use."""

from dataclasses import dataclass

from fogreview.detection.methods import DEFAULT_METHOD, METHODS, method_named
from fogreview.detection.protocol import Detector
from fogreview.store.workspace import Workspace


@dataclass(frozen=True)
class Model:
    key: str
    title: str
    output: str
    threshold: float
    trained_on: frozenset[str]


def detector(workspace: Workspace, key: str) -> Detector:
    return method_named(key).detector()


def available(workspace: Workspace, patient_id: int | None) -> list[Model]:
    made = [(method, method.detector()) for method in METHODS.values()]
    return [Model(method.name, method.title, d.output, d.threshold, d.trained_on) for method, d in made]


def active(workspace: Workspace, patient_id: int | None) -> Model:
    return next(model for model in available(workspace, patient_id) if model.key == DEFAULT_METHOD)
