"""A method with everything that was chosen about it, in a form that can be stored and sent to a worker."""

import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel, ValidationError

from fogreview.detection.methods import DEFAULT_METHOD, method_named
from fogreview.detection.narrowing import Narrowed
from fogreview.detection.protocol import Detector
from fogreview.errors import FogReviewError

DEFAULT_VARIANT = "default"


def flattened(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested parameters under dotted names, such as "training.epochs"."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        flat |= flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def _changed(config: BaseModel, options: Mapping[str, Any], method: str) -> BaseModel:
    values = config.model_dump()
    known = flattened(values)
    for name, value in options.items():
        if name not in known:
            raise FogReviewError(f"The method {method} has no parameter “{name}”. It has {', '.join(known)}.")
        group, _, last = name.rpartition(".")
        (values[group] if group else values)[last] = value
    try:
        return config.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(part for part in first["loc"] if isinstance(part, str))
        given = f"{where} = {first['input']}" if where else "these parameters"
        raise FogReviewError(f"The method {method} cannot work with {given}. {first['msg']}.") from error


@dataclass(frozen=True)
class Setup:
    """`options` override the variant's parameters. Without `sensors`, the method takes what it can use."""

    method: str = DEFAULT_METHOD
    variant: str = DEFAULT_VARIANT
    options: dict[str, Any] = field(default_factory=dict)
    sensors: Sequence[str] = ()

    def __post_init__(self) -> None:
        method = method_named(self.method)
        offered = method.variants or [DEFAULT_VARIANT]
        if self.variant not in offered:
            raise FogReviewError(
                f"The method {method.name} has no variant “{self.variant}”. Choose from {', '.join(offered)}."
            )
        if self.options and not method.variants:
            raise FogReviewError(f"The method {method.name} has no parameters to set.")

    @property
    def title(self) -> str:
        method = method_named(self.method)
        return method.title if self.variant == DEFAULT_VARIANT else f"{method.title}: {method.variants[self.variant]}"

    def config(self) -> BaseModel:
        """Of a published method. This imports it."""
        presets = importlib.import_module(method_named(self.method).module).PRESETS
        return _changed(presets[self.variant], self.options, self.method)

    def search_space(self) -> dict[str, list[Any]]:
        """The values worth trying, less the parameters that the options or the variant have settled."""
        method = method_named(self.method)
        if not method.variants:
            return {}
        own, usual = (flattened(each.config().model_dump()) for each in (self, Setup(self.method)))
        space: dict[str, list[Any]] = importlib.import_module(method.module).SEARCH
        return {name: values for name, values in space.items() if own[name] == usual[name] and name not in self.options}

    def narrow(self, detector: Detector) -> Detector:
        return Narrowed(detector, tuple(self.sensors)) if self.sensors else detector

    def start(self, *, from_nothing: bool = False) -> Detector:
        """What training starts from: the shipped weights if the method has any, unless `from_nothing`."""
        method = method_named(self.method)
        detector: Any = method.load(None) if from_nothing else method.shipped()
        return self.narrow(replace(detector, config=self.config()) if method.variants else detector)
