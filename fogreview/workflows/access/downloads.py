"""Files that wait to be fetched. Each belongs to the sign-in that asked for it, and to what that person could see."""

import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fogreview.errors import NotAllowedError, NotFoundError
from fogreview.store import audit
from fogreview.store.person import Person
from fogreview.store.workspace import Workspace
from fogreview.workflows.access import audit_trail, roles

# A path is sent from the disk in pieces, and is left where it is.
Content = bytes | Path
WAITS_S = 120
GONE = "This download is no longer there. Press its button again."


@dataclass
class Download:
    """`withheld` are the trials that were kept from the person while it was made."""

    file_name: str
    content: Content
    person: Person
    sign_in: str
    withheld: set[int]
    is_recorded: bool = False


_waiting: dict[str, Download] = {}
_recording = threading.Lock()


def prepare(workspace: Workspace, sign_in: str, file_name: str, make: Callable[[Workspace], Content]) -> str:
    """Makes the file, and returns the ticket for it. `sign_in` is the person's token, and empty without accounts."""
    withheld, ticket = roles.withheld(workspace), secrets.token_urlsafe(32)
    _waiting[ticket] = Download(file_name, make(workspace), workspace.person, sign_in, withheld)
    expiry = threading.Timer(WAITS_S, _waiting.pop, (ticket, None))
    expiry.daemon = True
    expiry.start()
    return ticket


def _refusal(workspace: Workspace, sign_in: str, download: Download) -> str:
    person, owner = workspace.person, download.person
    if person.account_id != owner.account_id or (owner.account_id and sign_in != download.sign_in):
        return "This download was asked for under another sign-in. Press its button yourself."
    if person.role != owner.role or not roles.withheld(workspace) <= download.withheld:
        return "This download may hold what is now withheld from you. Press its button again."
    return ""


def fetch(workspace: Workspace, sign_in: str, ticket: str) -> Download:
    """It enters the audit trail before the first byte is sent, and once, though a browser asks twice."""
    if (download := _waiting.get(ticket)) is None:
        raise NotFoundError(GONE)
    if reason := _refusal(workspace, sign_in, download):
        with workspace.on_behalf().writing() as session:
            audit.record(session, "export", f"was refused a download of {download.person.name}", download.file_name)
        raise NotAllowedError(reason)
    if isinstance(download.content, Path) and not download.content.is_file():
        raise NotFoundError(GONE)
    with _recording:
        if not download.is_recorded:
            audit_trail.record_export(workspace.used_by(download.person), download.file_name, "downloaded")
            download.is_recorded = True
    return download
