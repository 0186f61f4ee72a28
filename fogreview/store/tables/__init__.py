"""The database's tables. Every change here needs a migration in `db/versions`. Times of day are UTC."""

from fogreview.store.tables.access import AccountRow, AuditRow, SignInRow
from fogreview.store.tables.base import Base, now
from fogreview.store.tables.jobs import JobRow, SettingRow
from fogreview.store.tables.labelling import EditRow, LabelSetRow, SpanRow
from fogreview.store.tables.models import ModelRow
from fogreview.store.tables.outcomes import ResponseChangeRow, ResponseRow, VisitCommentRow
from fogreview.store.tables.raters import AssignmentRow, ConsensusRow
from fogreview.store.tables.recordings import PatientRow, TrialRow, UploadRow, VideoRow

__all__ = [
    "AccountRow",
    "AssignmentRow",
    "AuditRow",
    "Base",
    "ConsensusRow",
    "EditRow",
    "JobRow",
    "LabelSetRow",
    "ModelRow",
    "PatientRow",
    "ResponseChangeRow",
    "ResponseRow",
    "SettingRow",
    "SignInRow",
    "SpanRow",
    "TrialRow",
    "UploadRow",
    "VideoRow",
    "VisitCommentRow",
    "now",
]
