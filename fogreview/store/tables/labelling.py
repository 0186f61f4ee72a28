"""Label sets, their spans and their history."""

import datetime
from typing import Any

from sqlalchemy import BigInteger, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from fogreview.store.tables.base import IDS_NOT_REUSED, Base, now, owner


class LabelSetRow(Base):
    """`kind` is "rater", "imported", "simulated" or "consensus". One set of a trial is its ground truth.

    `status`, `reviewed_us` and `durations_us` follow from the spans, and are kept so that lists need not read those.
    `placing` says how a file's labels were put on the trial; it is not known before 0006.
    """

    __tablename__ = "label_sets"
    __table_args__ = (UniqueConstraint("trial_id", "kind", "name"), IDS_NOT_REUSED)

    id: Mapped[int] = mapped_column(primary_key=True)
    trial_id: Mapped[int] = owner("trials.id")
    kind: Mapped[str]
    name: Mapped[str]
    version: Mapped[int] = mapped_column(default=0)
    is_truth: Mapped[bool] = mapped_column(default=False)
    status: Mapped[str] = mapped_column(default="unreviewed")
    reviewed_us: Mapped[int] = mapped_column(BigInteger, default=0)
    durations_us: Mapped[list[Any]] = mapped_column(default=list)
    placing: Mapped[dict[str, Any] | None]


class SpanRow(Base):
    """A label set as it stands now: what replaying its edits gives."""

    __tablename__ = "spans"

    label_set_id: Mapped[int] = owner("label_sets.id", primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str]
    start_us: Mapped[int] = mapped_column(BigInteger)
    end_us: Mapped[int] = mapped_column(BigInteger)
    type: Mapped[str]
    trigger: Mapped[str]
    note: Mapped[str]
    author: Mapped[str]
    origin: Mapped[str]
    model: Mapped[str]


class EditRow(Base):
    """The history of a label set. Rows are only ever added. `key` is the sender's, and makes a repeat harmless."""

    __tablename__ = "edits"
    __table_args__ = (UniqueConstraint("label_set_id", "key"),)

    label_set_id: Mapped[int] = owner("label_sets.id", primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True)
    key: Mapped[str]
    author: Mapped[str]
    action: Mapped[str]
    put: Mapped[list[Any]]
    remove: Mapped[list[Any]]
    at: Mapped[datetime.datetime] = mapped_column(default=now)
