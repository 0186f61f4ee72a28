"""A page's figures over more trials than it can read in a second. A job works them out, and its result keeps them.

They name trials and patients by id only, and any deletion clears them.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from fogreview.about import VERSION
from fogreview.store import blinding
from fogreview.store.tables import JobRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.jobs import job_queue

AGREEMENT, ACCURACY = KINDS = "agreement", "accuracy"
_MOST_KEPT = 8


@dataclass(frozen=True)
class Question:
    """`arguments` are the job's. `stamp` changes with anything that the figures rest on."""

    kind: str
    title: str
    arguments: dict[str, Any]
    stamp: str


@dataclass(frozen=True)
class Answer:
    """`figures` is None until the job is done, and if they are not for this person's eyes."""

    job_id: int
    is_under_way: bool = True
    figures: Any = None
    is_current: bool = False


def stamp_of(*parts: object) -> str:
    return hashlib.sha256(repr((VERSION, parts)).encode()).hexdigest()


def _sight(session: Session, workspace: Workspace) -> str:
    """Empty for everyone who is not blinded, so that they share their figures."""
    if not (withheld := blinding.withheld_ids(session)):
        return ""
    return stamp_of(
        workspace.person.name.casefold(), sorted(withheld), sorted(session.scalars(blinding.rated_blind(session)))
    )


def _subject(question: Question, sight: str) -> str:
    return stamp_of(question.arguments, question.stamp, sight)


def start(workspace: Workspace, question: Question) -> int:
    """Figures change nothing that a person made, so anyone who may look may ask for them. Returns the job's id."""
    workspace = workspace.on_behalf()
    done = select(JobRow.id).where(JobRow.kind == question.kind, JobRow.state == "done").order_by(JobRow.id.desc())
    with workspace.writing() as session:
        subject, old = _subject(question, _sight(session, workspace)), session.scalars(done).all()[_MOST_KEPT - 1 :]
        session.execute(update(JobRow).where(JobRow.id.in_(old)).values(state="cancelled", subject="", result={}))
    return job_queue.submit(workspace, question.kind, subject, question.title, question.arguments).id


def answer(workspace: Workspace, question: Question, earlier_job: int | None) -> Answer:
    """Starts a job if there is none. `earlier_job` had the same arguments: its figures will do, as out of date."""
    with workspace.reading() as session:
        sight = _sight(session, workspace)
        same = (
            select(JobRow).filter_by(kind=question.kind, subject=_subject(question, sight)).order_by(JobRow.id.desc())
        )
        row = session.scalar(same.limit(1))
        if row is not None and row.id != earlier_job and row.state in ("failed", "cancelled"):
            row = None
        if row is None and earlier_job:
            row = session.get(JobRow, earlier_job)
            row = row if row and row.subject and row.result.get("sight", sight) == sight else None
    if row is None:
        return Answer(start(workspace, question))
    figures = row.result["figures"] if row.result.get("sight") == sight else None
    return Answer(row.id, row.state in job_queue.UNFINISHED, figures, row.result.get("stamp") == question.stamp)


def result_of(
    workspace: Workspace, question: Question, form: TypeAdapter[Any], work: Callable[[], Any]
) -> dict[str, Any]:
    """What the job returns. If the person's blinding changed meanwhile, the figures are nobody's."""
    with workspace.reading() as session:
        before = _sight(session, workspace)
    figures = form.dump_python(work(), mode="json")
    with workspace.reading() as session:
        is_sound = _sight(session, workspace) == before
    return {"stamp": question.stamp, "sight": before, "figures": figures} if is_sound else {}
