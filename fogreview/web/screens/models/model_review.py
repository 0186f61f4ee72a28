"""Compares one or two models with the labels of a trial, a patient or the cohort."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import streamlit as st

from fogreview.detection.methods import MAP_TRACKS, method_named
from fogreview.evaluation.jackknife import FEWEST_PATIENTS
from fogreview.web.current import current_workspace
from fogreview.web.figures import methods, model_quality
from fogreview.web.figures.style import show
from fogreview.web.screens.choosing import pick_patient
from fogreview.web.screens.jobs.overview import again_button, worked_out
from fogreview.web.screens.models.missing_scores import scored
from fogreview.web.screens.models.model_headlines import headlines
from fogreview.web.screens.wording import count, duration, plain, score, share
from fogreview.web.site import open_trial
from fogreview.workflows.labelling import ground_truth
from fogreview.workflows.labelling.ground_truth import Listed
from fogreview.workflows.models import accuracy_overview, model_accuracy, model_versions
from fogreview.workflows.models.accuracy_overview import THRESHOLDS, Accuracy, Mistake, Overview
from fogreview.workflows.recordings.patients import Patient

_WITH_SEEN = "with-seen"


@dataclass(frozen=True)
class _Choice:
    """`titles` has the chosen models' titles by key."""

    patient_id: int | None
    trial_id: int | None
    listed: list[Listed]
    titles: dict[str, str]


def _choose(everyone: Sequence[Patient]) -> _Choice:
    workspace = current_workspace()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scope = st.segmented_control("Look at", ("Cohort", "Patient", "Trial"), default="Patient", required=True)
        patient_id = None if scope == "Cohort" else pick_patient(everyone, 200).id
        listed, trial_id = ground_truth.listed_trials(workspace, patient_id), None
        if scope == "Trial" and listed:
            by_id = {each.trial_id: each for each in listed}
            trial_id = st.selectbox("Trial", list(by_id), format_func=lambda each: by_id[each].name, width=220)
            listed = [by_id[trial_id]]
        titles = {model.key: model.title for model in model_versions.offered(workspace, patient_id)}
        if patient_id is None:
            titles = {model_accuracy.IN_USE: "Each patient's model", **titles}
        keys = list(titles)
        default = keys.index(model_versions.active(workspace, patient_id).key)
        first = st.selectbox("Model", keys, default, titles.__getitem__, width=220)
        others = [key for key in keys if key != first]
        second = st.selectbox("Compare with", others, None, titles.__getitem__, placeholder="No other model", width=220)
    return _Choice(patient_id, trial_id, listed, {key: titles[key] for key in (first, second) if key})


def _overview(choice: _Choice) -> Overview | None:
    """None while there is progress to show instead."""
    workspace, keys, with_seen = current_workspace(), list(choice.titles), st.session_state.get(_WITH_SEEN, False)
    if accuracy_overview.is_quick(choice.listed):
        material = ground_truth.reviewed_trials(workspace, choice.patient_id, choice.trial_id)
        judged = [model_accuracy.cases_for(workspace, material, key) for key in keys]
        if not scored([pair for each in judged for pair in each.unscored], "left out"):
            return None
        return accuracy_overview.overview(
            material, judged, with_seen=with_seen, with_sweep=keys[0] != model_accuracy.IN_USE
        )
    question = accuracy_overview.question(
        workspace, choice.listed, patient_id=choice.patient_id, trial_id=choice.trial_id, keys=keys, with_seen=with_seen
    )
    if (found := worked_out(question, accuracy_overview.FORM)) and found.unscored:
        st.warning(plain(f"{count(found.unscored, 'trial')} left out. {found.problem}"))
        again_button(question, "Score them again")
    return found


def _seen(found: Overview) -> None:
    def keep() -> None:  # a widget's own state is dropped while a job's progress stands in its place
        st.session_state[_WITH_SEEN] = not st.session_state.get(_WITH_SEEN)

    if 0 < found.seen < found.scored:
        label = f"Include the {count(found.seen, 'trial')} that a model has seen"
        st.toggle(label, st.session_state.get(_WITH_SEEN, False), on_change=keep)
    if found.seen and len(found.trial_ids) == found.scored:
        st.warning(
            f"A model was trained, or its threshold chosen, on {found.seen} of these {count(found.scored, 'trial')}. "
            "Figures marked “seen”, and the charts, flatter it: expect less on a new recording.",
            icon=":material/warning:",
        )


def _threshold(choice: _Choice, model: model_versions.Model, found: Overview) -> None:
    workspace, key = current_workspace(), model.key
    plot, controls = st.columns([2, 1], vertical_alignment="center")
    with controls:
        value = st.slider(
            "Threshold", 0.01, 0.99, model.threshold, 0.01, key=f"sweep-{choice.patient_id}-{key}-{model.threshold}"
        )
        # A model's own threshold need not be one of the slider's steps.
        there = (
            found.sweep[THRESHOLDS.index(step)]
            if (step := round(value, 6)) in THRESHOLDS
            else found.models[0].confusion
        )
        figures = (
            ("F1", score, there.f1),
            ("sensitivity", share, there.sensitivity),
            ("specificity", share, there.specificity),
        )
        st.markdown(plain(", ".join(f"{name} {written(at)}" for name, written, at in figures if at is not None)))
        target = (workspace, choice.patient_id, key)
        st.button(
            "Use this threshold",
            on_click=model_accuracy.choose_threshold,
            args=(*target, value, found.trial_ids),
            disabled=value == model.threshold or not workspace.person.may_change,
        )
        if model.threshold != model.own_threshold and workspace.person.may_change:
            st.button(f"Back to {model.own_threshold:.2f}", on_click=model_versions.set_threshold, args=(*target, None))
        whom = "every patient who has none of their own" if choice.patient_id is None else "this patient"
        st.caption(f"It then applies to {whom}, and these trials count as seen.")
    with plot:
        figure = model_quality.threshold_sweep(THRESHOLDS, found.sweep, value)
        show(figure, f"Threshold sweep: {plain(model.title)}")


def _gait_map(choice: _Choice, model: model_versions.Model, trial_ids: Sequence[int]) -> None:
    workspace = current_workspace()
    if MAP_TRACKS[0] not in method_named(model.method).tracks:
        return
    if not accuracy_overview.is_quick(choice.listed):
        st.caption("This model has a gait map, which is drawn for one patient or trial of up to three hours.")
        return
    material = ground_truth.reviewed_trials(workspace, choice.patient_id, choice.trial_id)
    cases = [case for case in model_accuracy.cases_for(workspace, material, model.key).cases if case.trial in trial_ids]
    if found := model_accuracy.gait_map(workspace, material, cases, model):
        explanation = (
            "One point for each moment. The model puts normal walking at the top right and freezing at the bottom "
            "left, and takes what lies outside the circle for freezing."
        )
        with st.container(width=560):
            show(methods.gait_map(found), "Gait map", explanation)


def _charts(models: Mapping[str, Accuracy], names: Mapping[int, str]) -> None:
    columns = st.columns(3)
    if all(model.curves for model in models.values()):
        roc, recall = model_quality.curves(models)
        with columns[0]:
            show(roc, "ROC curve", "Nearer the top left is better. The dot is the threshold in use.")
        with columns[1]:
            show(recall, "Precision and recall", "Precision is the share of detected time that is freezing.")
    else:
        columns[0].info("The curves need both freezing and other time in the labels.")
    with columns[2]:
        show(model_quality.calibration(models), "Calibration", "On the dotted line, 0.7 means freezing 7 times in 10.")
    columns = st.columns(3)
    against, differences = model_quality.time_frozen(models, names)
    with columns[0]:
        show(against, "Percent time frozen (%TF)", "One point for each trial. On the dotted line the two agree.")
    with columns[1]:
        limits = "The lines are the mean difference, and where 95% of new patients' trials should fall."
        too_few = f"Too few patients for limits: they need {FEWEST_PATIENTS} for whom model and labels differ."
        show(differences, "Bland-Altman plot", limits if differences.layout.shapes else too_few)
    with columns[2]:
        for title, model in models.items():
            show(model_quality.confusion_matrix(model.confusion), f"Confusion matrix: {plain(title)}")


def _worst(mistakes: Sequence[Mistake], names: Mapping[int, str]) -> None:
    columns = [column.container(gap=None) for column in st.columns(2)]
    for column, kind, heading in zip(columns, ("missed", "false alarm"), ("misses", "false alarms"), strict=True):
        column.markdown(f"**Longest {heading}**")
        column.space("small")
        listed = [each for each in mistakes if each.slip.kind == kind]
        if not listed:
            column.caption("None.")
        for mistake in listed:
            slip, trial = mistake.slip, mistake.trial_id
            start_s, length_s = slip.start_us / 1e6, (slip.end_us - slip.start_us) / 1e6
            label = plain(f"{duration(length_s)} in {names[trial]}, at {duration(start_s)}")
            if column.button(label, key=f"{kind}-{trial}-{slip.start_us}", type="tertiary", icon=":material/timeline:"):
                shown = dict(zip(("model", "compare"), mistake.keys, strict=False))
                open_trial(trial, t=max(0, start_s - 10), span=length_s + 20, **shown)


def model_review(everyone: Sequence[Patient]) -> None:
    choice = _choose(everyone)
    if not choice.listed:
        st.info(
            "A model can be judged only against reviewed labels, and there are none here yet. Review a trial first."
        )
        return
    if not (found := _overview(choice)) or not found.models:
        return
    _seen(found)
    key, models = next(iter(choice.titles)), dict(zip(choice.titles.values(), found.models, strict=True))
    # Figures that are out of date can have a trial that is no longer among these.
    names = dict.fromkeys(found.trial_ids, "a trial that has changed")
    names |= {each.trial_id: f"{each.patient}, {each.name}" for each in choice.listed}
    facts = f"{count(len(found.trial_ids), 'trial')}, {duration(found.reviewed_s)} reviewed."
    facts += " All simulated." * found.simulated
    if found.accepted:
        facts += f" {count(found.accepted, 'episode')} came from a model's suggestions, which favours that model."
    st.markdown(facts)
    headlines(models)
    _charts(models, names)
    if key != model_accuracy.IN_USE:
        model = model_versions.by_key(current_workspace(), choice.patient_id, key)
        _threshold(choice, model, found)
        _gait_map(choice, model, found.trial_ids)
    st.subheader(f"Where {plain(choice.titles[key])} goes wrong")
    _worst(found.worst, names)
