from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import sparsimu
from sparsimu.cli import options
from sparsimu.cli.table_options import TableOptions, with_table_options
from sparsimu.cli.terminal import aligned, print_json, printable, say

if TYPE_CHECKING:
    from sparsimu.jobs.train.report import Scores, TrainingReport

METHODS_HELP = (
    "For activity: mounted (default), portable, mlp, svm, kstar, src, signal-svm, or on "
    "measurements cross-spectra, jsrc, knn-jsrc, srcc-jsrc, knn, naive-bayes. "
    "For falls: balance (default), ensemble, pca-tree, threshold."
)


@with_table_options
def command(
    output: Annotated[Path, typer.Option("--output", "-o", help="The model file to write.")],
    sources: Annotated[
        list[Path] | None,
        typer.Argument(help="A labels file, or recordings and tables.", show_default=False),
    ] = None,
    labels: Annotated[
        Path | None, typer.Option(help="A table of file, subject, start, end and label.")
    ] = None,
    task: Annotated[
        str | None, typer.Option(help="activity or fall. By default, fall if any label is a fall.")
    ] = None,
    method: Annotated[str | None, typer.Option(help=METHODS_HELP)] = None,
    profile: Annotated[
        str | None, typer.Option(help="What tables are compressed with first; gait by default.")
    ] = None,
    gyro: options.Gyro = False,
    overrides: options.Overrides = None,
    node: Annotated[str | None, typer.Option(help="The node to learn from, of several.")] = None,
    as_json: options.Json = False,
    force: options.Force = False,
    table: TableOptions | None = None,
) -> None:
    """Train a model on your own labelled recordings."""
    is_chosen = profile or gyro or overrides
    report = sparsimu.train(
        sources or [],
        output,
        labels=labels,
        task=task,
        method=method,
        profile=options.settings_from(profile or "gait", gyro, overrides) if is_chosen else None,
        node=node,
        table=table,
        force=force,
    )
    if as_json:
        print_json(report.as_dict())
    else:
        print(*map(printable, _lines(report)), sep="\n")
    for warning in report.warnings:
        say(f"warning: {warning}")


def _lines(report: "TrainingReport") -> list[str]:
    lines = [
        f"{report.model}: {report.task} model, method {report.method}, for the {report.profile} "
        f"profile at {report.rate_hz} Hz with {report.channels} channels"
    ]
    if report.scores is None:
        return [*lines, "Not judged, since no subject could be left out."]
    unit = "events" if report.task == "fall" else "seconds"
    lines += _scores(
        f"Leave one subject out, {len(report.subject_accuracy)} subjects", report.scores, unit
    )
    if report.false_alarms_per_hour is not None:
        lines += ["", f"False alarms an hour: {report.false_alarms_per_hour:.2f}"]
    for question, scores in report.fall_scores.items():
        title = "Stumbles" if question == "stumble" else f"The {question} of the falls found"
        lines += _scores(title, scores, unit)
    by_subject = [[name, _percent(share)] for name, share in report.subject_accuracy.items()]
    return [*lines, "", *aligned([["subject", "accuracy"], *by_subject])]


def _scores(title: str, scores: "Scores", unit: str) -> list[str]:
    measures = (scores.precision, scores.recall, scores.specificity)
    ratios = [["", *(measure.__name__ for measure in measures)]]
    counts = [["", *scores.labels]]
    for label, row in zip(scores.labels, scores.confusion, strict=True):
        if row.any():
            ratios.append([label, *(_percent(measure(label)) for measure in measures)])
            counts.append([label, *map(str, row)])
    return [
        "",
        f"{title}: accuracy {_percent(scores.accuracy)}",
        *aligned(ratios),
        "",
        f"Confusion matrix in {unit}; a row is the true label, a column the answer",
        *aligned(counts),
    ]


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"
