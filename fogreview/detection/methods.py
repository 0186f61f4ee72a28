"""The detection methods by name. Nothing heavy is imported until a method is used."""

import importlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fogreview.detection import cards
from fogreview.detection.protocol import Detector
from fogreview.errors import FogReviewError
from fogreview.resources import resource_folder


@dataclass(frozen=True)
class Method:
    """`module` has `load(folder)`, which returns a saved detector, or for None one that has learnt nothing."""

    name: str
    title: str
    causal: bool
    source: str
    module: str

    @property
    def _shipped_folder(self) -> Path | None:
        folder = resource_folder("models") / self.name
        return folder if folder.is_dir() else None

    @cached_property
    def card(self) -> cards.Card:
        """Of the detector as it is shipped."""
        folder = self._shipped_folder
        return cards.read(folder) if folder else cards.Card(self.name, "score", 0.5, frozenset(), {})

    def load(self, folder: Path | None) -> Detector:
        detector: Detector = importlib.import_module(self.module).load(folder)
        return detector

    def shipped(self) -> Detector:
        return self.load(self._shipped_folder)


METHODS = {
    method.name: method
    for method in (
        Method(
            "reference",
            "Reference model",
            causal=False,
            source="FoG Review; trained on the data of Bächlin et al. 2010 and Ribeiro De Souza et al. 2022",
            module="fogreview.detection.reference.model",
        ),
        Method(
            "causal",
            "Cueing model",
            causal=True,
            source="FoG Review; trained on the same data as the reference model",
            module="fogreview.detection.causal.model",
        ),
        Method(
            "freeze-index",
            "Freeze index",
            causal=False,
            source="Moore et al. 2008; Bächlin et al. 2010",
            module="fogreview.detection.freeze_index",
        ),
    )
}
DEFAULT_METHOD = "reference"


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise FogReviewError(f"There is no method “{name}”. Choose from {', '.join(METHODS)}.")
    return METHODS[name]
