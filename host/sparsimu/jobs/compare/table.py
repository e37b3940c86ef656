"""A comparison as the cells of a table, for the terminal and the page."""

from sparsimu.jobs.compare.power import Power
from sparsimu.jobs.compare.scores import Comparison, Score
from sparsimu.wording import span

HEADINGS = (
    ("Profile", ""),
    ("Setting", ""),
    ("Solver", ""),
    ("Bits", ""),
    ("SNR", "dB"),
    ("No g", "dB"),
    ("PRD", "%"),
    ("NMSE", ""),
    ("Corr.", ""),
    ("Decode", "ms"),
    ("Radio*", "s/h"),
    ("Battery*", "h"),
)


def cells(score: Score, power: Power) -> tuple[str, ...]:
    quality = score.quality

    def decibels(value: float | None) -> str:
        return "-" if value is None else f"{value:.1f}" if quality.nmse else "exact"

    return (
        score.name,
        score.setting,
        score.solver or "",
        f"{score.bits_per_sample:.2f}",
        decibels(quality.snr_db),
        decibels(quality.motion_snr_db),
        f"{quality.prd_percent:.2f}",
        f"{quality.nmse:.1e}",
        "-" if quality.correlation is None else f"{quality.correlation:.3f}",
        f"{score.decode_ms:.2f}",
        f"{3600 * power.radio_share(score.bytes_per_s):.1f}",
        f"{power.battery_h(score.bytes_per_s):.1f}",
    )


def footnote(comparison: Comparison) -> list[str]:
    power, sampled_s = comparison.power, comparison.sampled_s or comparison.duration_s
    lines = [
        "Bits: for each sample and channel on the wire (raw is 16). No g: with gravity removed.",
        "pairs: a baseline that no board sends, the sums of neighbouring samples.",
        f"* An estimate, from {power.battery_mah:g} mAh, {power.idle_ma:g} mA idle, and "
        f"{power.radio_ma:g} mA while sending {power.link_bytes_per_s:g} bytes a second.",
    ]
    if sampled_s < comparison.duration_s - 1:
        lines.append(f"The scores are of {span(sampled_s)}, in stretches spread through the input.")
    return lines
