"""Masks what gives a trial away in every query of a blinded rater, so that no page or route has to think of it.

Each SELECT is preceded by common table expressions that bear the tables' own names and so stand in for them. That
covers filters, joins and order too. Writes go to the real tables. A query that needs the truth, and shows it to nobody,
sets the execution option `unmasked`.
"""

import re
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, Dialect, Engine, Select, bindparam, case, event, literal_column, or_, select
from sqlalchemy.engine import ExecutionContext
from sqlalchemy.orm import Session
from sqlalchemy.orm.attributes import set_committed_value

from fogreview.signals.channel import Channel
from fogreview.store import blinding
from fogreview.store.person import OWNER
from fogreview.store.tables import AssignmentRow, Base, TrialRow

_CODE_LENGTH = 6
# By table: the SQL that takes each column's place. Trials come last, because the others' conditions read that table.
MASKS = {
    "videos": {"name": "'Video ' || upper(substr(key, 1, 4))"},
    "uploads": {"name": "'a file'"},
    "label_sets": {"name": "CASE WHEN kind = 'imported' THEN 'a file' ELSE name END", "placing": "NULL"},
    "trials": {
        "name": f"'Trial ' || upper(substr(folder, 1, {_CODE_LENGTH}))",
        **dict.fromkeys(("visit", "medication", "stimulation", "walking_aid", "cueing"), "''"),
        **dict.fromkeys(("date", "minutes_since_dose", "marks"), "NULL"),
        "source_start_us": "0",
        "warnings": "'[]'",
        "created_at": "'1970-01-01 00:00:00'",
    },
}
_TABLES = re.compile(rf"\b({'|'.join(MASKS)}|audit)\b")
_ANY_BLINDED = (
    select(AssignmentRow.trial_id)
    .where(AssignmentRow.blinded, AssignmentRow.finished_version.is_(None))
    .where(or_(AssignmentRow.rater_key == bindparam("key"), bindparam("is_nameless")))
    .limit(1)
)


def code_of(folder: str) -> str:
    """A masked trial's name. Its folder is named at random, so it tells nothing."""
    return f"Trial {folder[:_CODE_LENGTH].upper()}"


def is_masked(row: TrialRow) -> bool:
    return row.name == code_of(row.folder)


def _masked_table(table_name: str, rater: str) -> Select[Any]:
    """The audit trail is words, in which anything may stand, so only its sign-ins are left."""
    table = Base.metadata.tables[table_name].alias("stored")
    if table_name == "audit":
        return select(table).where(table.c.kind == "access")
    masks, is_hit = (
        MASKS[table_name],
        blinding.masked_from(rater, table.c["id" if table_name == "trials" else "trial_id"]),
    )
    return select(
        *(
            case((is_hit, literal_column(masks[name])), else_=column).label(name) if name in masks else column
            for name, column in table.c.items()
        )
    )


@lru_cache(maxsize=512)
def _stand_in(dialect: Dialect, table_name: str, rater: str) -> str:
    """In SQLite, a table's bare name inside its own stand-in would be a recursion."""
    schemas = {None: "main" if dialect.name == "sqlite" else None}
    query = _masked_table(table_name, rater).compile(
        dialect=dialect,
        schema_translate_map=schemas,
        render_schema_translate=True,
        compile_kwargs={"literal_binds": True},
    )
    # Before 3.35, SQLite does not know the words, and never materialises.
    is_old = dialect.name == "sqlite" and (dialect.server_version_info or ()) < (3, 35)
    return f"{table_name} AS {'' if is_old else 'NOT MATERIALIZED '}({query})"


@event.listens_for(Session, "after_begin")
def _note_blinding(session: Session, _: object, connection: Connection) -> None:
    """One look for each transaction spares everyone who is not blinded all further cost."""
    person = session.info.get("person", OWNER)
    whose = {"key": person.name.casefold(), "is_nameless": not person.name}
    session.info[blinding.SEES_ALL] = person is OWNER or connection.scalar(_ANY_BLINDED, whose) is None
    if not session.info[blinding.SEES_ALL]:
        connection.execution_options(masked_from=person.name)


@event.listens_for(Engine, "before_cursor_execute", retval=True)
def _mask(
    connection: Connection, _: object, statement: str, parameters: Any, context: ExecutionContext, _many: bool
) -> tuple[str, Any]:
    options = context.execution_options
    if "masked_from" not in options or options.get("unmasked") or not statement.startswith(("SELECT", "WITH", "(")):
        return statement, parameters
    named = set(_TABLES.findall(statement))
    tables = [
        _stand_in(connection.dialect, each, options["masked_from"]) for each in ("audit", *MASKS) if each in named
    ]
    if tables:
        rest = f", {statement.removeprefix('WITH')}" if statement.startswith("WITH") else statement
        statement = f"WITH {', '.join(tables)} {rest}"
    return statement, parameters


@event.listens_for(TrialRow, "load")
def _mask_channels(row: TrialRow, _: object) -> None:
    """Channels are named after their columns, and in a trial joined from several files after those."""
    if not is_masked(row):
        return
    channels, neutral = [Channel(**each) for each in row.channels], []
    devices = {device: f"sensor {n}" for n, device in enumerate(sorted({each.device for each in channels} - {""}), 1)}
    for number, channel in enumerate(channels, 1):
        plain = replace(channel, name=f"Signal {number}", device=devices.get(channel.device, ""))
        neutral.append(asdict(replace(plain, name=f"{plain.sensor_name} {plain.axis}") if plain.axis else plain))
    set_committed_value(row, "channels", neutral)
