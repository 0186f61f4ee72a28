"""Who rates what, and what a consensus was merged from."""

import datetime
from typing import Any

from sqlalchemy import false
from sqlalchemy.orm import Mapped, mapped_column

from fogreview.store.tables.base import Base, owner


class ConsensusRow(Base):
    """What a consensus was merged from. `sources` names the two label sets and their versions; `parts` are disputes.

    While `signed_by` is set, the label set is locked.
    """

    __tablename__ = "consensuses"

    label_set_id: Mapped[int] = owner("label_sets.id", primary_key=True)
    sources: Mapped[list[Any]]
    parts: Mapped[list[Any]]
    rules: Mapped[dict[str, Any]]
    signed_by: Mapped[str | None]
    signed_at: Mapped[datetime.datetime | None]


class AssignmentRow(Base):
    """A trial in a rater's queue. `finished_version` is their label set's version when they handed it in.

    `shows_details` lets a blinded rater see visit, date, medication and names. `blinded_at` is not known before 0006.
    """

    __tablename__ = "assignments"

    trial_id: Mapped[int] = owner("trials.id", primary_key=True)
    rater_key: Mapped[str] = mapped_column(primary_key=True, index=True)
    rater: Mapped[str]
    blinded: Mapped[bool]
    finished_version: Mapped[int | None]
    shows_details: Mapped[bool] = mapped_column(default=False, server_default=false())
    blinded_at: Mapped[datetime.datetime | None]
