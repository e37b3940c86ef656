"""The report and the study's page: what they lead with, and what a phone shows of their tables."""

import re

import pytest

from sparsimu.analysis.gait import gait_totals
from sparsimu.events import ButtonPress, FallOutcome, Gap
from sparsimu.jobs.study import Outcome, Study
from sparsimu.view.report import timeline
from sparsimu.view.report.page import render
from sparsimu.view.report.sketches import Sketchbook
from sparsimu.view.report.study import report_study
from tests.host.jobs.test_days import H, bout, worn
from tests.host.view.streams import HOSTILE, fall_at

LAST_EDGE = "(cells) => Math.max(...cells.map((cell) => cell.getBoundingClientRect().right))"


def fortnight(start="2026-01-05 00:00", **options):
    bouts = [bout(24 * day + 9, 6000 - 600 * (day > 6), 1 - 0.1 * (day > 6)) for day in range(14)]
    return worn(start, 24 * 14, bouts=bouts, **options)


def test_the_report_leads_with_what_matters():
    analysis = fortnight(
        falls=[fall_at(H), fall_at(30 * H)],
        fall_outcomes=[FallOutcome(2 * H, H, True, 2700), FallOutcome(31 * H, 30 * H, True, 20)],
        button_presses=[ButtonPress(H + 9, "help"), ButtonPress(H + 99, "all_right")],
        gaps=[Gap(40 * H, 46 * H)],
    )
    figures = re.findall(
        r'<dt>([^<]*)</dt><dd class="value">(.*?)<', render(analysis, Sketchbook())
    )
    assert figures[:6] == [
        ("Falls", "2"),
        ("Calls for help", "1"),
        ("Longest on the floor", "45 min"),
        ("Watched", "330 h"),
        ("Speed", "\N{MINUS SIGN}0.10 m/s"),
        ("Steps a day", "\N{MINUS SIGN}1,200"),
    ]


def test_days_without_data_share_a_row_and_keep_their_names():
    analysis = worn("2026-01-05 00:00", 24 * 7, gaps=[Gap(H, 48 * H), Gap(49 * H, 150 * H)])
    pieces = timeline.day_pieces(gait_totals(analysis), analysis.start_unix_s, analysis.time_zone)
    rows = {piece["row"]: piece["label"] for piece in pieces}
    assert [*rows.values()] == ["Mon 5 Jan", "Tue 6 Jan", "Wed 7 Jan", "3 days", "Sun 11 Jan"]
    assert pieces[4]["day"] == "Fri 9 Jan"


@pytest.mark.slow
def test_a_phone_shows_the_main_columns_of_every_table(page, tmp_path):
    visits = [fortnight(subject=HOSTILE), fortnight("2026-06-01 00:00", subject=HOSTILE, visit="2")]
    report_study(Study([Outcome("", it, None) for it in visits]), tmp_path / "study.html")
    (tmp_path / "one.html").write_text(render(visits[0], Sketchbook()), encoding="utf-8")
    page.set_viewport_size({"width": 390, "height": 800})
    for file, tables in (("study", ("wearers", "visits")), ("one", ("days", "bouts"))):
        page.goto((tmp_path / f"{file}.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        for table in tables:
            main = page.locator(f".{table} th:nth-child(-n + {4 if table == 'bouts' else 5})")
            assert {"Speed", "Steps"} <= {text.split()[0] for text in main.all_inner_texts()}
            frame = page.locator(f".wide:has(.{table})")
            assert main.evaluate_all(LAST_EDGE) <= frame.evaluate_all(LAST_EDGE)
