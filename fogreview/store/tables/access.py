"""Accounts, sign-ins and the audit trail."""

import datetime

from sqlalchemy.orm import Mapped, mapped_column

from fogreview.store.tables.base import IDS_NOT_REUSED, Base, now, owner


class AccountRow(Base):
    """Accounts are disabled, never deleted, so that a name always means one person."""

    __tablename__ = "accounts"
    __table_args__ = (IDS_NOT_REUSED,)

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    name_key: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]
    password_hash: Mapped[str]
    disabled: Mapped[bool] = mapped_column(default=False)


class SignInRow(Base):
    """Only the token's SHA-256 is kept, so a copy of the database signs nobody in."""

    __tablename__ = "sign_ins"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    account_id: Mapped[int] = owner("accounts.id")
    expires_at: Mapped[datetime.datetime]


class AuditRow(Base):
    """Who did what to which subject, in words. Rows are only ever added, and outlast what they speak of."""

    __tablename__ = "audit"
    __table_args__ = (IDS_NOT_REUSED,)

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime.datetime] = mapped_column(default=now, index=True)
    author: Mapped[str]
    kind: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str]
