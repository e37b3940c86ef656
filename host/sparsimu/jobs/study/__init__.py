"""Many inputs at once: in parallel, past any bad file, to one summary table."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from sparsimu import tables
from sparsimu.engine.decoder import Decoder
from sparsimu.errors import SparsimuError
from sparsimu.jobs.export import ExportedTable, export
from sparsimu.jobs.study.workers import Job, run_jobs
from sparsimu.outputs import PathLike, check_output, refuse_dash, remove_drafts
from sparsimu.recovery.windows import Solver
from sparsimu.results import Analysis
from sparsimu.tables import destinations
from sparsimu.tables.options import TableOptions

if TYPE_CHECKING:
    import pandas as pd

    from sparsimu.analysis.models import Model

Result = TypeVar("Result", Analysis, list[ExportedTable])
Progress = Callable[[int, int, str], None]
"""Called with the number of inputs done, their total, and the one that has just ended."""

_log = logging.getLogger("sparsimu")


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """One input's result, or else the reason why there is none."""

    source: str
    result: Result | None
    error: str | None
    participant: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Study(Generic[Result]):
    """An outcome for each input, in the order given. `warnings` are about no one input."""

    outcomes: list[Outcome[Result]]
    warnings: list[str] = field(default_factory=list)

    @property
    def results(self) -> list[Result]:
        return [each.result for each in self.outcomes if each.result is not None]

    @property
    def failures(self) -> list[Outcome[Result]]:
        return [each for each in self.outcomes if each.result is None]

    def summary(self) -> "pd.DataFrame":
        """Return a row for each node of each input, and one for each input that failed."""
        from sparsimu.jobs.study.summary import summarise

        return summarise(
            [(each.source, each.result, each.error) for each in self.outcomes],
            [each.participant for each in self.outcomes],
        )


def analyze_study(
    sources: PathLike | Iterable[PathLike],
    *,
    solver: Solver | None = None,
    models: Sequence["PathLike | Model"] = (),
    sensitivity: float = 0.5,
    height_m: float | None = None,
    speed_factor: float = 1.0,
    table: TableOptions | None = None,
    joined: bool = False,
    participants: PathLike | None = None,
    valid_hours: float = 12.0,
    summary: PathLike | None = None,
    events: PathLike | None = None,
    format: str = "csv",
    wall_clock: bool = False,
    force: bool = False,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Study[Analysis]:
    """Run `analyze` on each recording or table. A folder stands for the inputs under it.

    Args:
        joined: Take each folder as one input: its wearer's time line. A folder that has no
            inputs of its own stands for those under it that have.
        participants: A table that gives each input its subject, visit, height, time zone, axes
            and speed factor, in place of the options here.
        summary: A CSV or Parquet file for `Study.summary`.
        events: A folder for the tables of `write_events`, which takes `format`, `wall_clock`
            and `valid_hours`.
        jobs: How many processes to use; by default one for each core.
        cluster: The address of a Dask scheduler whose workers see the same files.
    """
    from sparsimu.analysis.analysers import Choices
    from sparsimu.analysis.daily import check_valid_hours
    from sparsimu.jobs.analyze import analyze
    from sparsimu.jobs.study.wearers import Wearers, overlaps

    # A mistake in the options is refused now, and not once for every input.
    loaded = Choices(models, sensitivity, height_m, speed_factor).models
    given = table or TableOptions()
    Decoder("", (), solver=solver, axes=given.axes, time_zone=given.time_zone)
    check_valid_hours(valid_hours)
    refuse_dash(events)
    others = [summary, events, participants]
    paths = _folders(sources, others) if joined else _expand(sources, tables.SUFFIXES, others)
    wearers = Wearers(participants, paths, table)
    for warning in wearers.warnings:
        _log.warning("warning: %s", warning)
    for path in destinations.event_paths(events, format).values() if events is not None else ():
        check_output(path, force=force, inputs=[*paths, *models, participants])
    _check_summary(summary, [*paths, participants], force)

    one = partial(analyze, solver=solver, models=loaded, sensitivity=sensitivity)
    own = {"height_m": height_m, "speed_factor": speed_factor, "table": table}
    work = [partial(one, Path(path), **wearers.options(path, own)) for path in paths]
    outcomes = [
        replace(each, participant=wearers.columns(each.source))
        for each in _run(paths, work, jobs, cluster, progress)
    ]
    study: Study[Analysis] = Study(outcomes, wearers.warnings)
    for outcome in study.outcomes:
        for analysis in [outcome.result, *outcome.result.nodes.values()] if outcome.result else []:
            analysis.source, analysis.participant = outcome.source, outcome.participant
    for warning in overlaps(study.results):
        _log.warning("warning: %s", warning)
        study.warnings.append(warning)
    _write_summary(study, summary, force)
    if events is not None and study.results:
        from sparsimu.jobs.event_export import write_events

        write_events(
            study.results,
            events,
            format=format,
            wall_clock=wall_clock,
            valid_hours=valid_hours,
            force=force,
        )
    return study


def decode_study(
    recordings: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    solver: Solver | None = None,
    axes: str | None = None,
    node: str | None = None,
    summary: PathLike | None = None,
    format: str = "csv",
    wall_clock: bool = False,
    force: bool = False,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Study[list[ExportedTable]]:
    """Run `export` on each recording. The other options are those of `analyze_study`.

    Args:
        output: A folder for tables of `format`, named after their recordings. For a single
            recording it may be the table itself.
    """
    Decoder("", (), solver=solver, axes=axes)  # Refuses a mistake in these now, and only once.
    refuse_dash(output)
    given = _as_list(recordings)
    paths = _expand(given, (), outputs=[])
    names_folder = Path(output).is_dir() or not (Path(output).suffix or Path(output).exists())
    if paths == given and len(paths) == 1 and not names_folder:
        outputs = [Path(output)]
    else:
        folder = destinations.make_folder(output, format, destinations.MOTION_FORMATS)
        outputs = [folder / f"{name}.{format}" for name in _distinct_names(paths)]
    _check_summary(summary, paths, force)
    if summary is not None and Path(summary).resolve() in {each.resolve() for each in outputs}:
        raise SparsimuError(f"{summary} is also a decoded table; give --summary another name")

    one = partial(export, solver=solver, axes=axes, node=node, wall_clock=wall_clock, force=force)
    work = [partial(one, Path(path), table) for path, table in zip(paths, outputs, strict=True)]
    try:
        study: Study[list[ExportedTable]] = Study(_run(paths, work, jobs, cluster, progress))
    except KeyboardInterrupt:
        remove_drafts(outputs)  # The workers were killed, and could not.
        raise
    _write_summary(study, summary, force)
    return study


def _as_list(sources: PathLike | Iterable[PathLike]) -> list[str]:
    several = [sources] if isinstance(sources, str | os.PathLike) else sources
    return [os.fspath(source) for source in several]


def _expand(
    sources: PathLike | Iterable[PathLike],
    otherwise: tuple[str, ...],
    outputs: list[PathLike | None],
) -> list[str]:
    """Replace each folder by its recordings or, if it has none, its files of `otherwise` kinds."""
    written = {Path(each).resolve() for each in outputs if each is not None}
    paths = []
    for source in _as_list(sources):
        if not Path(source).is_dir():
            paths.append(source)
            continue
        files = [path for path in sorted(Path(source).rglob("[!.]*")) if path.is_file()]
        found = [path for path in files if path.suffix.lower() == ".simu"]
        found = found or [
            path
            for path in files
            if path.name.lower().endswith(otherwise)
            and written.isdisjoint([path.resolve(), path.resolve().parent])
            and not tables.is_side_table(path)
        ]
        if not found:
            raise SparsimuError(f"the folder {source} holds no recordings; name the files")
        paths += map(str, found)
    if not paths:
        raise SparsimuError("there are no inputs; give at least one file")
    return paths


def _folders(sources: PathLike | Iterable[PathLike], outputs: list[PathLike | None]) -> list[str]:
    """Replace each folder that has no inputs of its own by the folders under it that have."""
    paths: list[str] = []
    for source in _as_list(sources):
        files = _expand(source, tables.SUFFIXES, outputs) if Path(source).is_dir() else []
        folders = dict.fromkeys(Path(file).parent for file in files)
        paths += [source] if Path(source) in folders or not folders else map(str, folders)
    return paths


def _distinct_names(paths: list[str]) -> list[str]:
    """Name each table after its recording, and after as many of its folders as it takes."""
    parts = [Path(path).resolve().with_suffix("").parts[1:] for path in paths]
    for depth in range(1, max(map(len, parts)) + 1):
        names = ["-".join(each[-depth:]) for each in parts]
        if len({name.casefold() for name in names}) == len(names):
            return names
    raise SparsimuError("two inputs would go to the same table; give each recording once")


def _run(
    paths: list[str],
    work: list[Job],
    jobs: int | None,
    cluster: str | None,
    progress: Progress | None,
) -> list[Outcome]:
    outcomes: dict[int, Outcome] = {}
    for attempt in run_jobs(work, processes=jobs, cluster=cluster):
        source = paths[attempt.index]
        for level, text in attempt.messages:
            _log.log(level, "%s", text)
        outcomes[attempt.index] = Outcome(source, attempt.result, attempt.error)
        if progress:
            progress(len(outcomes), len(paths), source)
    return [outcomes[index] for index in range(len(paths))]


def _check_summary(summary: PathLike | None, inputs: Sequence[object], force: bool) -> None:
    if summary is not None:
        destinations.format_of(summary, destinations.RESULT_FORMATS)
        check_output(summary, force=force, inputs=inputs)


def _write_summary(study: Study, summary: PathLike | None, force: bool) -> None:
    if summary is not None:
        from sparsimu.jobs.event_export import write_frame

        write_frame(study.summary(), summary, force=force)
