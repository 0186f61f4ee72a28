"""Commands that train and judge models."""

from typing import Annotated, Any

import typer

from fogreview.cli.common import JsonOption, WorkspaceOption, open_workspace, print_json
from fogreview.errors import FogReviewError

MethodOption = Annotated[str, typer.Option("--method", metavar="NAME", help="See `fogreview methods`.")]
_HEADLINES = ("auroc", "f1", "sensitivity", "specificity")


def retrain(
    patient: Annotated[str | None, typer.Option(metavar="ID", help="The patient's code.")] = None,
    everyone: Annotated[bool, typer.Option("--all", help="Train the model that new patients start from.")] = False,
    method: MethodOption = "reference",
    as_json: JsonOption = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Do what the retrain button does."""
    from fogreview.workflows import patients, retraining

    if bool(patient) == everyone:
        raise FogReviewError("Give either --patient with a code, or --all for the whole workspace.")
    store = open_workspace(workspace)
    patient_id = patients.by_code(store, patient).id if patient else None
    result = retraining.run_retraining(store, patient_id=patient_id, author="command line", method=method)
    if as_json:
        print_json(result)
    else:
        typer.echo(result["message"])


def _line(name: str, figures: dict[str, Any]) -> str:
    return f"{name:<20}" + "".join(
        f"{'-' if figures[key] is None else format(figures[key], '.3f'):>13}" for key in _HEADLINES
    )


def evaluate(
    method: MethodOption = "reference",
    split: Annotated[str, typer.Option(help="by-patient, by-trial or by-time.")] = "by-patient",
    folds: Annotated[int, typer.Option(min=2, help="At most this many; patients or trials then share folds.")] = 10,
    as_json: JsonOption = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Cross-validate a method on the workspace's reviewed trials."""
    from fogreview.workflows import evaluating

    result = evaluating.evaluate(open_workspace(workspace), method, split, folds)
    if as_json:
        print_json(result)
        return
    rows = {**result["patients"], "mean per patient": result["per_patient"], "pooled": result["pooled"]}
    heading = " " * 20 + "".join(f"{key:>13}" for key in _HEADLINES)
    typer.echo("\n".join([heading, *(_line(name, figures) for name, figures in rows.items()), *result["notes"]]))


def methods(as_json: JsonOption = False, workspace: WorkspaceOption = None) -> None:
    """List the detection methods."""
    from fogreview.detection.methods import METHODS

    listed = [{"name": m.name, "title": m.title, "causal": m.causal, "source": m.source} for m in METHODS.values()]
    if as_json:
        print_json({"methods": listed})
    else:
        typer.echo(
            "\n".join(f"{m['name']:<16}{'causal' if m['causal'] else 'looks ahead':<13}{m['source']}" for m in listed)
        )
