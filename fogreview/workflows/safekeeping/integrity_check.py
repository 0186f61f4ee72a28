"""Finds what is missing or damaged in a workspace, and what work that was cut short has left behind."""

from dataclasses import asdict, dataclass, field
from typing import Any

from fogreview.detection.protocol import Progress, no_progress, part_of
from fogreview.errors import FogReviewError
from fogreview.store import leases
from fogreview.store.engines import DamagedDatabaseError
from fogreview.store.safekeeping import erasure, integrity, inventory, replacement
from fogreview.store.safekeeping.inventory import Holding
from fogreview.store.workspace import Workspace
from fogreview.workflows.access import roles
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.recordings import deletion
from fogreview.workflows.safekeeping import backups, packing, rereading

__all__ = ["DamagedDatabaseError"]

_WAYS_OUT = {
    "signals": "The labels are safe. Import the same recording again, or restore a backup.",
    "upload": "The signals and labels do not depend on it. Copy it from a backup.",
    "model": "Retrain, or copy it from a backup.",
    "video": "The labels are safe. Copy it from a backup, or remove the video and add it again.",
}
_RESTORE = "Export the labels, keep a copy of the workspace, and restore the latest backup into a new folder."


@dataclass(frozen=True)
class Problem:
    """`kind` is "database", "labels", "signals", "upload", "model" or "video"; `state` "missing" or "damaged".

    A deletion that has left something on the disk is of the kind "deletion", and "unfinished".
    """

    kind: str
    state: str
    path: str
    message: str


@dataclass(frozen=True)
class Findings:
    """`checked` counts signals, uploads, models and videos. Leftovers take room but do no harm.

    An upload that is now read differently is no damage either, and leaves `ok` as it is.
    """

    ok: bool
    checked: int
    problems: list[Problem]
    leftovers: list[str]
    leftover_bytes: int
    read_differently: list[rereading.Difference] = field(default_factory=list)
    not_compared: list[rereading.Difference] = field(default_factory=list)


def _holdings(workspace: Workspace) -> dict[str, Holding]:
    with workspace.reading() as session:
        return inventory.holdings(session)


def _database_problems(workspace: Workspace) -> list[Problem]:
    with workspace.reading() as session:
        if faults := integrity.database_faults(session.connection()):
            return [
                Problem("database", "damaged", "", f"The database is damaged: {each}. {_RESTORE}") for each in faults
            ]
        return [
            Problem("labels", "damaged", "", f"The history does not lead to {about}. {_RESTORE}")
            for about in integrity.label_faults(session)
        ]


def check(
    workspace: Workspace, progress: Progress = no_progress, *, quick: bool = False, reread: bool = False
) -> Findings:
    """Changes nothing, and can run beside the app. `quick` does not read the files through.

    `reread` also reads the uploads as an import would now, which takes most of the time.
    """
    roles.require(workspace, "administrator")
    problems, held, faults = _database_problems(workspace), _holdings(workspace), []
    share = 0.1 if reread else 1.0
    for done, holding in enumerate(held.values()):
        progress(share * done / len(held))
        faults += [(holding, fault) for fault in integrity.faults_of(workspace.folder, holding, quick=quick)]
    still_held = _holdings(workspace)
    for holding, fault in faults:
        if holding.path in still_held:
            message = f"{fault.path} is {fault.state}: {holding.about}. {_WAYS_OUT[holding.kind]}"
            problems.append(Problem(holding.kind, fault.state, fault.path, message))
    again = "The app tries again every minute, and so does tidying (--tidy)."
    problems += [Problem("deletion", "unfinished", "", f"{each} {again}") for each in erasure.problems(workspace)]
    leftovers = inventory.leftovers(workspace.folder, still_held)
    size = sum(packing.size_of(workspace.folder / path) for path in leftovers)
    damaged = [holding.path.removeprefix("trials/") for holding, _ in faults if holding.kind == "signals"]
    found = rereading.reread(workspace, part_of(progress, share, 1), damaged) if reread else rereading.Reread()
    return Findings(not problems, len(held), problems, leftovers, size, found.different, found.not_compared)


def tidy(workspace: Workspace) -> int:
    """Removes the leftovers, and returns how many. An import under way looks like one, so nothing else may run."""
    roles.require(workspace, "administrator")
    folder = workspace.folder
    with leases.gate(folder):
        if leases.is_in_use(folder, workspace.lease) or leases.is_held(folder / leases.RESTORE_LOCK):
            raise FogReviewError(f"The workspace {folder} is in use. Stop FoG Review and its workers before tidying.")
        if _database_problems(workspace):
            raise FogReviewError("The database is damaged, so it cannot tell which files are needed. None was removed.")
        leftovers = inventory.leftovers(folder, _holdings(workspace))
        backups.sweep(workspace)
        deletion.finish(workspace)
        for path, error in replacement.remove_files(folder, leftovers).items():
            raise FogReviewError(f"{path} could not be removed: {error.strerror}. Close any program that has it open.")
    return len(leftovers)


def start(workspace: Workspace) -> job_queue.Job:
    roles.require(workspace, "administrator")
    return job_queue.submit(workspace, "check", "workspace", "Checking the workspace", {})


def run_check(workspace: Workspace, progress: Progress) -> dict[str, Any]:
    return asdict(check(workspace, progress, reread=True))


def latest_job(workspace: Workspace) -> job_queue.Job | None:
    return job_queue.latest(workspace, "check", "workspace")
