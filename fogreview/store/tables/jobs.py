"""The queue of jobs, and the workspace's settings."""

import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from fogreview.store.tables.base import IDS_NOT_REUSED, Base, now


class JobRow(Base):
    """`state` is "queued", "running", "done", "failed" or "cancelled". `subject` names what the job works on."""

    __tablename__ = "jobs"
    __table_args__ = (IDS_NOT_REUSED,)

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    subject: Mapped[str] = mapped_column(index=True)
    title: Mapped[str]
    arguments: Mapped[dict[str, Any]]
    priority: Mapped[int]
    state: Mapped[str] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    attempts: Mapped[int] = mapped_column(default=0)
    result: Mapped[dict[str, Any]] = mapped_column(default=dict)
    reason: Mapped[str] = mapped_column(default="")
    author: Mapped[str] = mapped_column(default="", server_default="")
    created_at: Mapped[datetime.datetime] = mapped_column(default=now)


class SettingRow(Base):
    __tablename__ = "settings"

    key: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[dict[str, Any]]
