"""Which subjects each mode scores, and with which models."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Any

from tools import datasets
from tools.datasets import Trial, study

MODES = ("shipped", "left-out", "set-aside", "quick")

ROUNDS = (
    ("SisFall", "Casale"),
    ("FallAllD", "Felius"),
    ("Erciyes", "USC-HAD", "MobiFall", "Rides"),
    ("SFU", "Ensink", "PocketTUG"),
    ("SmartFallMM", "DSADS", "Daphnet"),
)
"""The studies that are left out together. Unlike ones share a round, which saves fits."""

_QUICK = {
    "FallAllD-neck": ["S05"],
    "SmartFallMM": ["young-S37", "old-S15"],
    "SFU": ["sub4"],
    "SFUTransfers": ["sub4"],
    "USC-HAD": ["Subject9"],
    "Felius": ["H1", "S001P", "S014H"],
    "VoisardTurns": ["1", "7"],
    "Voisard": ["1", "7"],
    "Rides": ["bike_1"],
}


@dataclass(frozen=True)
class Bench:
    mode: str
    profile: str = "gait"

    def subjects(self, name: str) -> list[str]:
        if self.mode == "quick":
            return _QUICK.get(name, [])
        return datasets.set_aside(name) if self.mode == "set-aside" else datasets.subjects(name)

    def model(self, recipe: ModuleType, name: str) -> Any:
        """Return the model of a module in tools.training for a set, or None for the shipped one."""
        if self.mode != "left-out" or study(name) not in map(study, recipe.DATASETS):
            return None
        return _fitted(recipe, next(each for each in ROUNDS if study(name) in each))


@cache
def _fitted(recipe: ModuleType, without: tuple[str, ...]) -> Any:
    return recipe.fit(tuple(name for name in recipe.DATASETS if study(name) not in without))


def title(trial: Trial) -> str:
    return f"{study(trial.dataset)} {trial.site}"


def grouped(pairs: Iterable[tuple[str, Any]]) -> dict[str, list[Any]]:
    groups: dict[str, list[Any]] = {}
    for name, item in pairs:
        groups.setdefault(name, []).append(item)
    return groups
