"""Trained models."""

import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from fogreview.store.tables.base import Base, now, owner


class ModelRow(Base):
    """A trained model, of one patient or, without one, of the whole workspace. Its files are in `models/<key>`.

    `labels` names the label sets and versions that it learnt from; `check` is how it did on held-out time.
    `origin` is "retrained" by a person, "automatic" after a trial was reviewed, or "imported".
    """

    __tablename__ = "models"

    key: Mapped[str] = mapped_column(primary_key=True)
    patient_id: Mapped[int | None] = owner("patients.id")
    number: Mapped[int]
    method: Mapped[str]
    output: Mapped[str]
    threshold: Mapped[float]
    origin: Mapped[str] = mapped_column(default="retrained", server_default="retrained")
    started_from: Mapped[str]
    trained_on: Mapped[list[Any]]
    labels: Mapped[list[Any]]
    check: Mapped[dict[str, Any]]
    author: Mapped[str]
    created_at: Mapped[datetime.datetime] = mapped_column(default=now)
