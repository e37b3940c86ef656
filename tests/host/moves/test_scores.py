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


@pytest.mark.parametrize(
    "site",
    ["chest", pytest.param("waist", marks=pytest.mark.xfail(reason="F1 is 0.75", strict=True))],
)
def test_rises_are_counted_right(bench, site):
    assert -rises.counts(bench)[f"SFU {site}"]["F1"].loss >= 0.9


def test_stairs_give_no_rises(bench):
    assert rises.false_rises(bench)["Stairs, USC-HAD"]["Rises an hour"].loss == 0


def test_no_turn_is_lost_when_slowed_or_offset(bench):
    rows = turns.beside_mobgap(bench)
    assert len(rows) == 4
    for row in rows.values():
        assert row["F1"].loss == -1
        assert row["Angle error"].loss < 12
