"""A patient's cueing model and settings as the one file that the phone app loads, and the sheet that goes with it."""

import base64
import datetime
import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from fogreview.detection.causal import network
from fogreview.detection.causal.model import CausalModel
from fogreview.detection.causal.trigger import CueSettings
from fogreview.errors import FogReviewError
from fogreview.formats.recordings.devices import phone_log
from fogreview.store import audit
from fogreview.store.tables import SettingRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.access import roles
from fogreview.workflows.cueing import cue_settings
from fogreview.workflows.cueing.device_sensors import Sensor, described

VERSION = 1
# A trouser pocket is the thigh.
PLACEMENTS = {"back": "at the lower back", "thigh": "in a trouser pocket"}
_ADDRESS_KEY, _LONGEST_ADDRESS = "phone-app-address", 200


@dataclass(frozen=True)
class PhoneFile:
    """`code` follows from the content. The phone, the sheet and the log all show it, in place of anyone's name."""

    code: str
    content: bytes
    site: str
    cadence: int

    @property
    def name(self) -> str:
        return f"fog-cues-{self.code}.json"

    @property
    def sheet_name(self) -> str:
        return f"fog-cues-{self.code}-instructions.pdf"


def _layout(model: CausalModel, site: str, kinds: tuple[str, ...]) -> dict[str, Any]:
    channels = described([Sensor(site, kind) for kind in kinds], phone_log.RATE_HZ)[0]
    layout = model.layout(channels, phone_log.RATE_HZ)
    return {
        "weight": float(layout.weights[0]),
        "index_share": float(layout.index_shares[0]),
        "index_offset": float(layout.index.offset),
        "to_leg_movement": float(layout.to_leg_movement[0]),
        "site_flags": [float(flag) for flag in layout.site_flags[0]],
        "rotation": bool(layout.rotating),
    }


def _network(weights: network.Weights) -> dict[str, Any]:
    members, width, _ = weights["out"].shape
    packed = {name: base64.b64encode(np.asarray(weights[name], "<f4").tobytes()).decode() for name in sorted(weights)}
    return {"members": members, "width": width, "dilations": network.DILATIONS, "weights": packed}


def made_from(model: CausalModel, settings: CueSettings, cadence: int, site: str) -> PhoneFile:
    """It serves both placements. `site` is the one that the phone starts with."""
    if site not in PLACEMENTS:
        raise FogReviewError(f"A phone is worn at the back or, in a trouser pocket, the thigh; not “{site[:20]}”.")
    placements = {
        each: {
            "settings": asdict(settings),
            "with_gyroscope": _layout(model, each, ("acc", "gyro")),
            "without_gyroscope": _layout(model, each, ("acc",)),
        }
        for each in PLACEMENTS
    }
    about = {"cadence_steps_per_min": cadence, "site": site, "placements": placements}
    content = json.dumps({**about, "network": _network(model.learnt)})
    code = f"{int.from_bytes(hashlib.sha256(content.encode()).digest()[:4]) % 10**6:06d}"
    heading = json.dumps({"fogreview_phone_file": VERSION, "code": code, "made": datetime.date.today().isoformat()})
    # The phone checks the code against the very text between `"content":` and the last brace.
    return PhoneFile(code, f'{heading[:-1]}, "content":{content}}}'.encode(), site, cadence)


def of_patient(workspace: Workspace, patient_id: int, site: str, cadence: int | None = None) -> PhoneFile:
    roles.require_unblinded(workspace, patient_id)
    now = cue_settings.in_use(workspace, patient_id)
    cadence = cadence or cue_settings.metronome(workspace, patient_id)
    return made_from(cue_settings.detector(workspace, now.model), now.tuned.settings, cadence, site)


def instruction_sheet(file: PhoneFile, address: str) -> bytes:
    """One A4 page, as a PDF. Without an address, it leaves a line to write one on."""
    from fogreview.formats.reports import phone_sheet

    return phone_sheet.render(address, file.name, file.code, file.site, file.cadence)


def app_address(workspace: Workspace) -> str:
    """Where patients find the app; empty until someone says."""
    with workspace.reading() as session:
        row = session.get(SettingRow, _ADDRESS_KEY)
        return str(row.value["address"]) if row else ""


def set_app_address(workspace: Workspace, address: str) -> None:
    """Every patient's sheet sends them there, so it is an administrator's to choose."""
    roles.require(workspace, "administrator")
    address = address.strip()
    try:
        parts = urlsplit(address)
        is_sound = parts.scheme == "https" and parts.hostname and len(address.split()) == 1
    except ValueError:
        is_sound = False
    if address and (not is_sound or len(address) > _LONGEST_ADDRESS):
        raise FogReviewError(
            "Phones give their sensors to secure pages only, so the address must begin with https://. "
            f"It has no spaces, and at most {_LONGEST_ADDRESS} characters."
        )
    with workspace.writing() as session:
        session.merge(SettingRow(key=_ADDRESS_KEY, value={"address": address}))
        audit.record(session, "change", "changed the phone app's address", address)
