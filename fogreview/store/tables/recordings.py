"""Patients, their trials, and the files that came with those."""

import datetime
from typing import Any

from sqlalchemy import BigInteger
from sqlalchemy.orm import Mapped, mapped_column, relationship

from fogreview.store.tables.base import IDS_NOT_REUSED, Base, now, owner


class PatientRow(Base):
    """`code_key` is the code in lower case: "pd01" and "PD01" are one patient."""

    __tablename__ = "patients"
    __table_args__ = (IDS_NOT_REUSED,)

    id: Mapped[int] = mapped_column(primary_key=True)
    code: Mapped[str]
    code_key: Mapped[str] = mapped_column(unique=True)
    simulated: Mapped[bool] = mapped_column(default=False)


class TrialRow(Base):
    """`marks` are a device's cues and its wearer's taps, which are never labels."""

    __tablename__ = "trials"
    __table_args__ = (IDS_NOT_REUSED,)

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = owner("patients.id")
    folder: Mapped[str] = mapped_column(unique=True)
    content_hash: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    format: Mapped[str]
    visit: Mapped[str]
    date: Mapped[datetime.date | None]
    task: Mapped[str]
    medication: Mapped[str]
    minutes_since_dose: Mapped[int | None]
    stimulation: Mapped[str] = mapped_column(default="", server_default="")
    walking_aid: Mapped[str] = mapped_column(default="", server_default="")
    cueing: Mapped[str] = mapped_column(default="", server_default="")
    rate_hz: Mapped[float]
    duration_us: Mapped[int] = mapped_column(BigInteger)
    source_start_us: Mapped[int] = mapped_column(BigInteger)
    source_unit_s: Mapped[float | None]
    channels: Mapped[list[Any]]
    gaps: Mapped[list[Any]]
    warnings: Mapped[list[Any]]
    marks: Mapped[list[Any] | None]
    created_at: Mapped[datetime.datetime] = mapped_column(default=now)

    patient: Mapped[PatientRow] = relationship(lazy="joined")


class UploadRow(Base):
    """A file as it came. Several trials may come from one file, and one trial from several."""

    __tablename__ = "uploads"

    trial_id: Mapped[int] = owner("trials.id", primary_key=True)
    sha256: Mapped[str] = mapped_column(primary_key=True, index=True)
    name: Mapped[str]


class VideoRow(Base):
    """Its files are in `videos/<key>`. `state` is "preparing" or "ready". `frames` and `frame_rate` are as played.

    `points` has up to two pairs of one moment's time in the video and in the trial, in microseconds.
    """

    __tablename__ = "videos"

    key: Mapped[str] = mapped_column(primary_key=True)
    trial_id: Mapped[int] = owner("trials.id")
    name: Mapped[str]
    sha256: Mapped[str]
    state: Mapped[str]
    converted: Mapped[bool]
    frames: Mapped[int]
    frame_rate: Mapped[float]
    points: Mapped[list[Any]] = mapped_column(default=list)
    warning: Mapped[str] = mapped_column(default="")
    created_at: Mapped[datetime.datetime] = mapped_column(default=now)
