"""Ways of holding data out. In no fold does training touch the time that is tested, or the seconds beside it."""

from collections.abc import Sequence
from dataclasses import Field, dataclass, replace
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np

from fogreview.errors import FogReviewError
from fogreview.signals.intervals import Intervals

SPLITS = ("by-patient", "by-trial", "by-time")
GUARD_US = 5_000_000


class Labelled(Protocol):
    """An `Example`, or a dataclass that stands for one."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def patient(self) -> str: ...

    @property
    def episodes(self) -> Intervals: ...

    @property
    def counted(self) -> Intervals: ...


L = TypeVar("L", bound=Labelled)


@dataclass(frozen=True)
class Fold(Generic[L]):
    """`test` is keyed by position in the examples that were split."""

    train: list[L]
    test: dict[int, L]


def _whole(examples: Sequence[L], groups: Sequence[int], count: int) -> list[Fold[L]]:
    return [
        Fold(
            [example for example, group in zip(examples, groups, strict=True) if group % count != fold],
            {index: example for index, example in enumerate(examples) if groups[index] % count == fold},
        )
        for fold in range(count)
    ]


def by_patient(examples: Sequence[L], most_folds: int) -> list[Fold[L]]:
    patients = list(dict.fromkeys(example.patient for example in examples))
    if len(patients) < 2:
        raise FogReviewError("Leaving a patient out needs reviewed trials of at least two patients.")
    return _whole(examples, [patients.index(example.patient) for example in examples], min(most_folds, len(patients)))


def by_trial(examples: Sequence[L], most_folds: int) -> list[Fold[L]]:
    if len(examples) < 2:
        raise FogReviewError("Leaving a trial out needs at least two reviewed trials. Split by time instead.")
    return _whole(examples, range(len(examples)), min(most_folds, len(examples)))


def first_part(counted: Intervals, duration_us: int) -> Intervals:
    """The earliest `duration_us` of the set."""
    lengths = np.diff(counted.bounds_us)[:, 0]
    left = np.clip(duration_us - (np.cumsum(lengths) - lengths), 0, lengths)
    return Intervals(np.column_stack([counted.bounds_us[:, 0], counted.bounds_us[:, 0] + left]))


def by_time(examples: Sequence[L], blocks: int) -> list[Fold[L]]:
    """Each trial's reviewed time is cut into equal, contiguous blocks."""
    folds = []
    for block in range(blocks):
        fold: Fold[L] = Fold([], {})
        for index, example in enumerate(examples):
            before, through = (
                first_part(example.counted, example.counted.duration_us * n // blocks) for n in (block, block + 1)
            )
            fold.test[index] = replace(example, counted=through - before)
            if rest := example.counted - (through - before).widened(GUARD_US):
                fold.train.append(replace(example, counted=rest))
        folds.append(fold)
    return folds
