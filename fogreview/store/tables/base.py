"""What the tables share."""

import datetime
from typing import Any, ClassVar

from sqlalchemy import JSON, Double, ForeignKey, MetaData
from sqlalchemy.orm import DeclarativeBase, mapped_column

# A deleted row's id is never given to another, so an old link or an old tab cannot reach the wrong record.
IDS_NOT_REUSED = {"sqlite_autoincrement": True}


def now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC).replace(tzinfo=None)


def owner(column: str, *, primary_key: bool = False) -> Any:
    return mapped_column(ForeignKey(column, ondelete="CASCADE"), index=not primary_key, primary_key=primary_key)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {dict[str, Any]: JSON, list[Any]: JSON, float: Double}
