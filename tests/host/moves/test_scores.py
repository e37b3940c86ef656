"""No release has these figures on record, so the quick scoreboard is held to floors."""

import pytest

from tests.support import missing
from tools import datasets
from tools.benchmarks.scoreboard import rises, turns
from tools.benchmarks.scoreboard.bench import Bench

pytestmark = pytest.mark.slow


@pytest.fixture
def bench():
    if not all(map(datasets.available, datasets.NAMES)):
        missing("not every data set is unpacked")
    return Bench("quick")


def test_rises_are_found_and_stairs_give_none(bench):
    counts = rises.counts(bench)
    assert min(-counts[f"SFU {site}"]["F1"].loss for site in ("waist", "chest")) >= 0.9
    assert rises.false_rises(bench)["Stairs, USC-HAD"]["Rises an hour"].loss == 0


def test_no_turn_is_lost_when_slowed_or_offset(bench):
    rows = turns.beside_mobgap(bench)
    assert len(rows) == 4
    for row in rows.values():
        assert row["F1"].loss == -1
        assert row["Angle error"].loss < 12
