"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparsimu import profiles
from sparsimu_spec.settings import Settings

if TYPE_CHECKING:
    from sparsimu.recovery.own_solver import OwnSolver

_MOST_DIGITS = 20

Force = Annotated[bool, typer.Option("--force", help="Replace an existing output file.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object for each input.")]
Profile = Annotated[
    str, typer.Option("--profile", help="gait, layered, fall, wavelet, lossless or day.")
]
Gyro = Annotated[bool, typer.Option("--gyro", help="Add the gyroscope's three channels.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Override a setting: rate_hz, range_g, range_dps, window, transform, keep, matrix, "
        "density, rows, seed, bits, parts, error_mg, rest_mg or rest_windows.",
    ),
]
Solver = Annotated[
    str | None,
    typer.Option(
        "--solver",
        callback=lambda name: name and solver_from(name),
        help="How to reconstruct: learned, bsbl-bo, omp, ..., or your own module:function.",
    ),
]
Models = Annotated[
    list[Path] | None,
    typer.Option("--model", help="A model from `train`, in place of the shipped one. Repeatable."),
]
Sensitivity = Annotated[
    float,
    typer.Option("--sensitivity", help="0 to 1: higher finds more falls and more false alarms."),
]
Height = Annotated[
    float | None,
    typer.Option("--height", metavar="METRES", help="The wearer's, for a better walking speed."),
]
SpeedFactor = Annotated[
    float,
    typer.Option("--speed-factor", show_default=False, help="The wearer's, from speed-factor."),
]
ValidHours = Annotated[
    float, typer.Option("--valid-hours", help="A day counts if it was worn for this long.")
]
View = Annotated[
    bool, typer.Option("--view/--no-view", help="Serve the live page on this computer.")
]
JsonLines = Annotated[bool, typer.Option("--jsonl", help="Print each event as a line of JSON.")]
Port = Annotated[
    int, typer.Option("--port", metavar="N", show_default=False, help="The live page's port.")
]
Axes = Annotated[
    str | None,
    typer.Option("--axes", help="The sensor axes that point up, right and forward: --axes=-y,x,z."),
]


def settings_from(profile: str, gyro: bool, overrides: list[str] | None) -> Settings:
    """Combine `--profile`, `--gyro` and `--set`."""
    values: dict[str, int | str] = {"channels": 6} if gyro else {}
    for override in overrides or []:
        name, equals, value = (term.strip() for term in override.partition("="))
        if not equals:
            raise typer.BadParameter(f"write NAME=VALUE, not {override!r}", param_hint="--set")
        values[name] = _number(name, value) if value.isdecimal() else value
    return profiles.profile(profile, **values)


def solver_from(name: str) -> "str | OwnSolver":
    """Import a `--solver` of the form module:function."""
    from sparsimu.recovery.own_solver import OwnSolver

    return OwnSolver.imported(name) if ":" in name else name


def _number(name: str, digits: str) -> int:
    if len(digits) > _MOST_DIGITS:
        raise typer.BadParameter(f"{name} is far too large; give a smaller one", param_hint="--set")
    return int(digits)
