"""The detection methods by name. Nothing heavy is imported until a method is used."""

import pkgutil
from dataclasses import dataclass

from fogreview.detection.protocol import Detector
from fogreview.errors import FogReviewError


@dataclass(frozen=True)
class Method:
    """`maker` names what returns the method's detector as it is before any training in the workspace."""

    name: str
    title: str
    causal: bool
    source: str
    maker: str

    def detector(self) -> Detector:
        detector: Detector = pkgutil.resolve_name(self.maker)()
        return detector


METHODS = {
    method.name: method
    for method in (
        Method(
            "freeze-index",
            "Freeze index",
            causal=False,
            source="Moore et al. 2008; Bächlin et al. 2010",
            maker="fogreview.detection.freeze_index:FreezeIndex",
        ),
    )
}
DEFAULT_METHOD = "freeze-index"


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise FogReviewError(f"There is no method “{name}”. Choose from {', '.join(METHODS)}.")
    return METHODS[name]
