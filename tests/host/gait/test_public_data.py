"""The shipped model, through the default profile. The scoreboard gives the blind figures."""

import numpy as np
import pytest

from tests.support import missing
from tools.benchmarks.scoreboard.bench import Bench
from tools.benchmarks.scoreboard.gait import matched_errors_s
from tools.benchmarks.scoreboard.mobility import found_in
from tools.datasets import available, trials


def chosen(name, subjects, codes=None):
    if not available(name):
        missing(f"the {name} data set is not unpacked")
    return trials(name, subjects=subjects, codes=codes)


def found(trial, route="gait"):
    return found_in(Bench("shipped"), trial, route)


def test_finds_heel_strikes():
    errors_s, contacts = [], 0
    for trial in chosen("Voisard", ["1", "7", "12"])[::2]:
        steps_s = found(trial).steps_s
        true_s = np.array([each for each in trial.contacts_s if each <= trial.spans_s["walk"][1]])
        errors_s.extend(matched_errors_s(true_s, steps_s))
        contacts += len(true_s)
        assert steps_s[0] > true_s[0] - 1
    assert len(errors_s) > 0.95 * contacts
    assert np.abs(errors_s).mean() < 0.04


def test_counts_a_slow_limp_and_gives_it_short_strides():
    walks = [found(trial) for trial in chosen("Felius", ["S014H"])]
    slow = [walk for walk in walks if walk.trial.reference["cadence_spm"] < 60]
    assert len(slow) == 2
    for walk in slow:
        assert len(walk.steps_s) == pytest.approx(walk.trial.reference["steps"], rel=0.1)
        assert 0.1 < walk.speed_m_s < 0.6


def test_speed_is_near_that_of_the_reference():
    for trial in chosen("MobiliseD", ["HA001"], ["Test5"]):
        assert found(trial).speed_m_s == pytest.approx(trial.bouts[0].speed_m_s, abs=0.12)


def test_a_walk_has_the_same_speed_from_a_table_and_through_each_profile():
    walks = chosen("Felius", ["H1", "H12", "S001P", "S003P"])
    table, *others = ([found(it, by).speed_m_s for it in walks] for by in ("table", "gait", "day"))
    for speeds_m_s in others:
        assert np.abs(np.subtract(speeds_m_s, table)).mean() < 0.015


def test_shifting_about_while_standing_is_no_walk():
    for trial in chosen("USC-HAD", ["Subject9", "Subject13"], ["a9"])[3::5]:
        assert not len(found(trial).steps_s)
