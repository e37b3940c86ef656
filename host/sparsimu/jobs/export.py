"""A recording to table files, in bounded memory."""

import re
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from sparsimu.errors import NoMotion, SparsimuError
from sparsimu.jobs.decode import iter_motion
from sparsimu.jobs.info import RecordingInfo, info
from sparsimu.outputs import PathLike, check_output
from sparsimu.recovery.windows import Solver
from sparsimu.tables.destinations import MOTION_FORMATS, format_of


@dataclass(frozen=True)
class ExportedTable:
    """The file that one node's motion went to, and what `info` says of that node."""

    path: Path
    rows: int
    info: RecordingInfo


def export(
    recording: PathLike,
    output: PathLike,
    *,
    solver: Solver | None = None,
    axes: str | None = None,
    node: str | None = None,
    wall_clock: bool = False,
    force: bool = False,
) -> list[ExportedTable]:
    """Reconstruct a recording to CSV, Parquet or NPZ, by the suffix of `output`.

    Args:
        output: The table. Several nodes get one each: `out.csv` becomes `out-waist.csv` and so on.
        node: Write only this node, to `output` itself.
        wall_clock: Add the column `time_utc`.
    """
    from sparsimu.tables.writing import table_writer

    format_of(output, MOTION_FORMATS)
    nodes = _chosen_nodes(info(recording), node)
    paths = _paths(Path(output), list(nodes))
    rows = dict.fromkeys(nodes, 0)
    with ExitStack() as stack:
        writers = {}
        for name, path in paths.items():
            check_output(path, force=force, inputs=[recording])
            writer = table_writer(path, wall_clock=wall_clock, force=force)
            writers[name] = stack.enter_context(writer)
        for name, motion in iter_motion(recording, solver=solver, axes=axes):
            if name in writers:
                writers[name](motion)
                rows[name] += len(motion)
    return [ExportedTable(paths[name], rows[name], nodes[name]) for name in nodes]


def _chosen_nodes(whole: RecordingInfo, node: str | None) -> dict[str, RecordingInfo]:
    every = whole.nodes or {whole.node: whole}
    nodes = {name: each for name, each in every.items() if each.traffic.samples}
    if not nodes:
        raise NoMotion(whole.source)
    if node is not None and node not in nodes:
        raise SparsimuError(
            f"{whole.source} has no motion of {node!r}; give --node one of {', '.join(nodes)}"
        )
    return nodes if node is None else {node: nodes[node]}


def _paths(output: Path, names: list[str]) -> dict[str, Path]:
    if len(names) == 1:
        return {names[0]: output}
    # A node's name comes from the recording, so it must not be able to choose a folder.
    tags = [re.sub(r"[^\w-]", "_", name) for name in names]
    if len({tag.casefold() for tag in tags}) < len(tags):
        tags = [f"{number}-{tag}" for number, tag in enumerate(tags, 1)]
    return {
        name: output.with_stem(f"{output.stem}-{tag}")
        for name, tag in zip(names, tags, strict=True)
    }
