import pytest

from sparsimu.analysis.falls import detector
from tests.support import missing
from tools import datasets
from tools.benchmarks.scoreboard import falls, figures
from tools.benchmarks.scoreboard.__main__ import TABLES, main
from tools.benchmarks.scoreboard.bench import ROUNDS
from tools.training import activity, board_alarm
from tools.training import falls as fall_recipe
from tools.training.gait import fitting

KEY = ("falls, shipped", "neck", "Falls found")


def found(hits, falls):
    return figures.count([True] * hits + [False] * (falls - hits), good=True)


@pytest.fixture
def data():
    if not all(map(datasets.available, datasets.NAMES)):
        missing("not every data set is unpacked")


@pytest.mark.slow
def test_the_quick_part_is_no_worse_than_the_last_release(data, capsys):
    assert main(["quick"]) == 0, capsys.readouterr().out


@pytest.mark.slow
def test_a_detector_that_misses_falls_fails_the_quick_part(data, monkeypatch, capsys):
    monkeypatch.setattr(detector, "LEAST_PROBABILITY", 0.999)
    monkeypatch.setattr(falls, "_judged", falls._judged.__wrapped__)
    assert main(["quick", "--only", "falls"]) == 1
    assert "falls, quick; SFU waist; Falls found" in capsys.readouterr().out


@pytest.mark.parametrize(("hits", "fails"), [(659, True), (690, False), (733, False)])
def test_only_a_loss_beyond_the_noise_is_a_setback(hits, fails):
    setbacks = figures.setbacks(KEY[0], {KEY: found(hits, 733)}, {KEY: found(700, 733)})
    assert setbacks == [f"{'; '.join(KEY)}: {hits} of 733, was 700 of 733"] * fails


def test_a_figure_that_is_no_longer_measured_is_a_setback():
    assert figures.setbacks(KEY[0], {}, {KEY: found(1, 2)})
    assert not figures.setbacks("falls, quick", {}, {KEY: found(1, 2)})


def test_a_bias_is_worse_on_either_side():
    low, none = (figures.bias([centre - 0.01, centre + 0.01] * 5) for centre in (-0.1, 0))
    assert low.is_worse_than(none)
    assert not none.is_worse_than(low)


def test_the_record_gives_back_its_figures(tmp_path):
    figures.write_record({KEY: found(1, 4)}, tmp_path / "record.csv")
    [(key, figure)] = figures.read_record(tmp_path / "record.csv").items()
    assert (key, figure) == (KEY, ("1 of 4", -0.25, pytest.approx(0.2165, abs=1e-4)))


def test_publishing_replaces_the_table_and_nothing_else(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Before\n\n<!-- falls, shipped -->\n| old |\n|---|\n\nAfter\n| other |\n")
    figures.publish(KEY[0], figures.markdown({KEY: found(1, 2)}), tmp_path)
    assert page.read_text() == (
        "Before\n\n<!-- falls, shipped -->\n"
        "|  | Falls found |\n| --- | --- |\n| neck | 1 of 2 |\n\nAfter\n| other |\n"
    )


def test_every_table_has_its_place_in_the_docs():
    pages = "".join(page.read_text("utf-8") for page in figures.EVIDENCE.glob("*.md"))
    for name, (_, modes) in TABLES.items():
        for mode in set(modes) - {"quick"}:
            assert pages.count(f"<!-- {name}, {mode} -->\n") == 1, (name, mode)


@pytest.mark.parametrize("recipe", [activity, board_alarm, fall_recipe, fitting])
def test_each_study_that_is_trained_on_is_left_out_in_one_round(recipe):
    for name in recipe.DATASETS:
        assert sum(datasets.study(name) in each for each in ROUNDS) == 1, name
