"""Train the shipped fall model on the public data: `python -m tools.training.falls`."""

from collections.abc import Sequence
from dataclasses import replace

from sparsimu.analysis.falls.fitting import FallExamples, FallLabel, fall_examples, fit_fall_model
from sparsimu.analysis.falls.model import SHIPPED_PATH, FallModel
from tools.cache import cached
from tools.training.fall_conditions import under
from tools.training.fall_streams import (
    WITH_FALLS,
    WITHOUT_FALLS,
    Stream,
    handled_streams,
    in_a_row,
    real_handlings,
    streams,
    turned_sideways,
    with_another_recovery,
)

DATASETS = WITH_FALLS[:4] + WITHOUT_FALLS[:6]

_SYNTHETIC_CONDITIONS = ("varied gait", "varied undecoded", "varied day", "fall")
_HANDLINGS = 180
_TRIALS_AT_ONCE = 200


@cached
def fit(datasets: Sequence[str] = DATASETS) -> FallModel:
    return fit_fall_model([each for name in datasets for each in examples(name)] + _handlings())


@cached
def examples(dataset: str) -> list[FallExamples]:
    sent = streams(dataset)
    conditions = ["gait", "varied undecoded", "varied day"] + ["fall"] * (dataset in WITH_FALLS)
    found = [each for condition in conditions for each in _taught(under(condition, sent))]
    for seed, condition in enumerate(_SYNTHETIC_CONDITIONS):
        varied = [with_another_recovery(it, seed) for it in sent if it.stumble_s]
        found += _taught(under(condition, varied))
    if dataset in ("Casale", "Daphnet"):
        held = [each for it in sent for each in real_handlings(it)]
        found += _taught(under("varied gait", held) + under("varied undecoded", held))
    if dataset in ("SisFall", "FallAllD"):
        # A gentler copy of a hard fall is neither hard nor soft.
        falls = [replace(it, trial=replace(it.trial, strength=None)) for it in sent if it.impact_s]
        found += _taught(under("gentler", falls[::2]))
    if dataset in ("SisFall", "Erciyes"):
        # Few trials land squarely on one side. Turned copies teach that, and nothing else.
        sideways = _taught(turned_sideways(sent)[::2])
        found += [replace(it, tables={"direction": it.tables["direction"]}) for it in sideways]
    return found


@cached
def _handlings() -> list[FallExamples]:
    return [
        each
        for seed, condition in enumerate(_SYNTHETIC_CONDITIONS)
        for each in _taught(under(condition, handled_streams(_HANDLINGS, seed=seed)))
    ]


def _taught(some: Sequence[Stream]) -> list[FallExamples]:
    starts = range(0, len(some), _TRIALS_AT_ONCE)
    return [_examples_of(some[start : start + _TRIALS_AT_ONCE]) for start in starts]


def _examples_of(some: Sequence[Stream]) -> FallExamples:
    motion, delays_s = in_a_row(some)
    falls, stumbles_s = [], []
    for stream, delay_s in zip(some, delays_s, strict=True):
        if stream.stumble_s:
            stumbles_s.append(stream.stumble_s + delay_s)
        if stream.impact_s:
            trial, impact_s = stream.trial, stream.impact_s + delay_s
            # FallAllD's directions are instructions, and its landings agree poorly with them.
            direction = None if trial.dataset == "FallAllD" else trial.direction
            falls.append(FallLabel(impact_s - 0.75, impact_s + 0.75, direction, trial.strength))
    return fall_examples(motion, falls, stumbles_s=stumbles_s, method="balance")


def main() -> None:
    fit().save(SHIPPED_PATH, force=True)
    print(f"wrote {SHIPPED_PATH.name}: {SHIPPED_PATH.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
