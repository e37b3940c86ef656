from pathlib import Path
from typing import TYPE_CHECKING

import sparsimu
from sparsimu.cli import options
from sparsimu.cli.terminal import print_json, printable, say
from sparsimu.wording import dated, span

if TYPE_CHECKING:
    from sparsimu.jobs.info import RecordingInfo


def command(recordings: list[Path], as_json: options.Json = False) -> None:
    """Show a recording's settings, size and loss."""
    for recording in recordings:
        print_info(sparsimu.info(recording), as_json)


def print_info(info: "RecordingInfo", as_json: bool) -> None:
    for warning in info.warnings:
        say(f"warning: {warning}")
    if as_json:
        print_json(info.as_dict())
        return
    for node in info.nodes.values() or [info]:
        print(printable(f"{node.source}: {node.node}"))
        for label, value in _rows(node).items():
            print(f"  {label:<9}{value}")


def _rows(info: "RecordingInfo") -> dict[str, str]:
    settings, traffic = info.settings, info.traffic
    coding = f"N = {settings.window}"
    if settings.projects:
        coding += f", {settings.matrix} matrix, M/N = {settings.rows}/{settings.columns}"
        coding += f", {settings.bits} bits, seed {settings.seed}"
    elif settings.profile != "lossless":
        coding += f", target error {settings.error_mg} mg"
    if settings.rest_mg:
        coding += f", rest up to {settings.rest_mg} mg"
    return {
        **({"Start": dated(info.start_unix_s, info.time_zone)} if info.start_unix_s else {}),
        "Profile": f"{settings.profile}: {coding}",
        "Sensor": f"{settings.channels} channels at {settings.rate_hz} Hz, {settings.range_g} g",
        "Length": f"{span(info.duration_s)}, {traffic.samples} samples",
        "Markers": str(len(info.markers)),
        "Size": f"{traffic.wire_bytes} bytes in {traffic.frames} frames, "
        f"{traffic.bits_per_sample:.2f} bits a sample (raw is 16)",
        "Loss": traffic.loss or "none",
        **({} if info.battery_v is None else {"Battery": f"{info.battery_v:.2f} V at the end"}),
    }
