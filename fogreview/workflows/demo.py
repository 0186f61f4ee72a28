"""Simulated patients, for trying the app without data of one's own."""

import datetime
import random
from dataclasses import replace
from itertools import product
from typing import Any

from fogreview.detection.protocol import Progress
from fogreview.formats.recordings.parsed import Details, Parsed
from fogreview.formats.tables.answer_tables import Entry
from fogreview.labels.spans import Span, tidied
from fogreview.questionnaires.instruments import TOTALS, Answers, built_in
from fogreview.signals.intervals import US_PER_S
from fogreview.store import label_sets
from fogreview.store.workspace import Workspace
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.outcomes import response_files, visit_comments
from fogreview.workflows.recordings import deletion, importing, patients, trials

_PRONENESS = {"DEMO-1": 0.95, "DEMO-2": 0.65, "DEMO-3": 0.4}
_VISITS = {"1": datetime.date(2025, 3, 3), "2": datetime.date(2025, 6, 2)}
_MEDICATION_EFFECT = {"OFF": 1.0, "ON": 0.45}
_DURATION_S = 150
_SECOND_RATER = "Simulated rater"
_COMMENT = "A simulated comment. What you write here is printed in the report of this visit."


def start(workspace: Workspace) -> job_queue.Job:
    return job_queue.submit(workspace, "demo", "demo", "Simulating three patients", {})


def _answer_questionnaires(workspace: Workspace) -> None:
    rng, known = random.Random(0), built_in()

    def answers(key: str, level: float) -> Answers:
        return {number: min(4, max(0, round(rng.gauss(level, 0.6)))) for number in range(1, len(known[key].items) + 1)}

    for (patient, proneness), (visit, date) in product(_PRONENESS.items(), _VISITS.items()):
        made = {"gfq": answers("gfq", 3 * proneness - 0.35 * (visit == "2"))}
        if visit == "1":
            made[TOTALS] = {1: round(26 * proneness), 3: rng.randint(24, 29), 4: 3 if proneness > 0.5 else 2.5}
        else:
            made["usability"] = answers("usability", rng.uniform(2.4, 3.4))
        for key, given in made.items():
            response_files.store(
                workspace, known[key], "simulation", [Entry(0, patient, visit, date, given)], simulated=True
            )


def _rate_again(workspace: Workspace, trial_id: int, spans: list[Span], rng: random.Random) -> None:
    """So that Agreement has something to show: a second rater shifts the episodes' edges, and misses some."""
    own = [span for span in spans if span.kind != "episode"]
    for span in (span for span in spans if span.kind == "episode" and rng.random() < 0.85):
        start_us, end_us = span.start_us + rng.randint(-6, 3) * 10**5, span.end_us + rng.randint(-3, 25) * 10**5
        own.append(replace(span, start_us=start_us, end_us=end_us))
    with workspace.writing() as session:
        trial = trials.row_by_id(session, trial_id)
        if label_sets.own_set(session, trial_id, _SECOND_RATER) is None:
            edit = label_sets.Edit("demo", 0, _SECOND_RATER, "simulate", tidied(own, trial.duration_us), ())
            label_sets.apply(session, trial, label_sets.create(session, trial, "rater", _SECOND_RATER), edit)


def run_demo(workspace: Workspace, progress: Progress) -> dict[str, Any]:
    """Each patient's second OFF trial is left unlabelled, for the user to review. The first visit has two raters."""
    from fogreview.signals.simulation import simulate_walk

    plan = list(product(_PRONENESS, _VISITS, _MEDICATION_EFFECT))
    trial_ids = []
    for seed, (patient, visit, medication) in enumerate(plan):
        progress(seed / len(plan))
        recording, freezes = simulate_walk(seed, _DURATION_S, _PRONENESS[patient] * _MEDICATION_EFFECT[medication])
        spans = [Span("reviewed", 0, recording.duration_us, origin="simulated")]
        for freeze in freezes:
            start_us, end_us = (round(round(at, 2) * US_PER_S) for at in (freeze.start_s, freeze.end_s))
            spans.append(Span("episode", start_us, end_us, freeze.type, freeze.trigger, origin="simulated"))
        parsed = Parsed("simulated", recording, [] if (visit, medication) == ("2", "OFF") else spans)
        details = Details(patient, visit, _VISITS[visit], "walking", medication)
        name = f"Simulated walk, visit {visit} {medication}"
        trial_ids.append(importing.store(workspace, name, [], parsed, details).trial_id)
        if visit == "1":
            _rate_again(workspace, trial_ids[-1], spans, random.Random(seed))
    _answer_questionnaires(workspace)
    visit_comments.save(workspace, patients.by_code(workspace, "DEMO-1").id, "2", _COMMENT, None)
    trials.score_in_background(workspace, trial_ids)
    return {}


def patient_ids(workspace: Workspace) -> list[int]:
    return [patient.id for patient in patients.all_patients(workspace) if patient.simulated]


def remove(workspace: Workspace) -> None:
    deletion.delete_patients(workspace, patient_ids(workspace))
