"""Who changed, exported or deleted what and when: the audit table with the histories of labels and answers."""

import datetime
import re
from typing import NamedTuple

from sqlalchemy import Select, case, func, literal, select, union_all
from sqlalchemy.orm import Session

from fogreview.store import audit, blinding
from fogreview.store.tables import AuditRow, EditRow, LabelSetRow, PatientRow, ResponseChangeRow, ResponseRow, TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.access import roles

KINDS = ("labels", "answers", "change", "export", "deletion", "access")
# An edit's action is its sender's text. It is shown only if it is made of these words, none of which claims more.
_EDITING_WORD = (
    "undo|redo|mark|adjust|set|split|merge|delete|accept|reject|keep|drop|edits?|apply|move|type|trigger|note|onset|end"
    "|of|as|not|a|the|from|over|another|tab|episodes?|task|excluded|spans?|reviewed|times?|rejected|suggestions?"
    "|suggested|disputed|part"
)
_EDITING_WORDS = re.compile(rf"({_EDITING_WORD})( ({_EDITING_WORD})){{0,8}}")
_SERVERS_ACTION = re.compile(r"import|restore version \d+|move with the video's alignment, by [-+][\d.]+ s")


class Entry(NamedTuple):
    at: datetime.datetime
    author: str
    kind: str
    action: str
    subject: str


def as_sent(action: str) -> str:
    """What is kept of a client's action: anything but the words for what only the server does."""
    return "edit" if _SERVERS_ACTION.fullmatch(action) else action


def as_shown(action: str) -> str:
    return action if _EDITING_WORDS.fullmatch(action) or _SERVERS_ACTION.fullmatch(action) else "edit"


def record_export(workspace: Workspace, what: str, action: str = "exported") -> None:
    """Without accounts, a full disk must not keep anyone from getting their labels out."""
    try:
        with workspace.on_behalf().writing() as session:
            audit.record(session, "export", action, what)
    except OSError:
        if workspace.person.account_id:
            raise


def _sources(session: Session) -> list[Select[datetime.datetime, str, str, str, str]]:
    labels = PatientRow.code + ", " + TrialRow.name + ": " + LabelSetRow.name
    answers = PatientRow.code + ", visit " + ResponseRow.visit + ": " + ResponseRow.instrument
    plain = [each for each in session.scalars(select(EditRow.action).distinct()) if as_shown(each) == each]
    action = case((EditRow.action.in_(plain), EditRow.action), else_="edit")
    return [
        select(AuditRow.at, AuditRow.author, AuditRow.kind, AuditRow.action, AuditRow.subject),
        select(EditRow.at, EditRow.author, literal("labels"), action, labels)
        .select_from(EditRow)
        .join(LabelSetRow)
        .join(TrialRow)
        .join(PatientRow)
        .where(TrialRow.id.not_in(blinding.withheld_trials(session))),
        select(ResponseChangeRow.at, ResponseChangeRow.author, literal("answers"), literal("entered answers"), answers)
        .select_from(ResponseChangeRow)
        .join(ResponseRow)
        .join(PatientRow),
    ]


def entries(workspace: Workspace, kinds: tuple[str, ...] = (), words: str = "", most: int | None = None) -> list[Entry]:
    """Newest first. Each of `words` must occur in who, what or the subject."""
    roles.require(workspace, "administrator")
    with workspace.reading() as session:
        trail = union_all(*_sources(session)).subquery()
        query = select(trail).where(trail.c.kind.in_(kinds or KINDS)).order_by(trail.c.at.desc()).limit(most)
        line = trail.c.author + " " + trail.c.action + " " + trail.c.subject
        for word in words.split():
            query = query.where(func.lower(line).contains(func.lower(word.replace("%", ""))))
        return [Entry(*row) for row in session.execute(query)]
