"""Questionnaires and comments on visits, with their history."""

import datetime
from typing import Any

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from fogreview.store.tables.base import IDS_NOT_REUSED, Base, now, owner


class ResponseRow(Base):
    """One questionnaire of a patient at a visit. `answers` is keyed by item number and has no entry for a blank."""

    __tablename__ = "responses"
    __table_args__ = (UniqueConstraint("patient_id", "visit", "instrument"), IDS_NOT_REUSED)

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = owner("patients.id")
    visit: Mapped[str]
    instrument: Mapped[str]
    date: Mapped[datetime.date | None]
    answers: Mapped[dict[str, Any]]


class ResponseChangeRow(Base):
    """The history of a response. `changes` has the value before and after, by item number or "date"."""

    __tablename__ = "response_changes"
    __table_args__ = (IDS_NOT_REUSED,)

    id: Mapped[int] = mapped_column(primary_key=True)
    response_id: Mapped[int] = owner("responses.id")
    author: Mapped[str]
    changes: Mapped[dict[str, Any]]
    at: Mapped[datetime.datetime] = mapped_column(default=now)


class VisitCommentRow(Base):
    """Rows are only ever added. The newest of a patient and visit is the comment."""

    __tablename__ = "visit_comments"
    __table_args__ = (IDS_NOT_REUSED,)

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = owner("patients.id")
    visit: Mapped[str]
    text: Mapped[str]
    author: Mapped[str]
    at: Mapped[datetime.datetime] = mapped_column(default=now)
