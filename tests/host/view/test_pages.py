"""Both pages in headless Chromium."""

import re
import sys

from playwright.sync_api import expect

from sparsimu import Alarms, compare
from sparsimu.events import Activity, Bout, ButtonPress, FallOutcome, Marker, Silence, Step
from sparsimu.results import Analysis, Traffic
from sparsimu.simulation.wearer import synthetic_motion
from sparsimu.view import LiveView
from sparsimu.view.report.page import render
from sparsimu.view.report.sketches import Sketchbook
from tests.host.view.browsing import inked
from tests.host.view.streams import HOSTILE, fall_at, update, walking


def open_report(page, tmp_path, analysis, sketchbook):
    path = tmp_path / "report.html"
    path.write_text(render(analysis, sketchbook), encoding="utf-8")
    page.context.set_offline(True)
    page.goto(path.as_uri())


def test_the_live_plot_advances_and_leaves_a_gap_empty(page):
    with LiveView(original=walking(0, 30)) as view:
        page.goto(view.url)
        expect(page.locator("#waiting")).to_be_visible()
        view(update(motion=walking(0, 4)))
        plot = page.locator(".plot")
        first = inked(plot, "x", until=lambda columns: columns[-1] > 0.95)
        assert first[0] > 0.75
        inked(plot, "original")

        traffic = Traffic(samples=400, wire_bytes=600, lost_windows=3)
        view(update(*map(Step, [14, 14.5, 15]), motion=walking(12, 16), traffic=traffic))
        later = inked(plot, "x", until=lambda columns: columns[0] < 0.3)
        assert not any(0.5 < column < 0.75 for column in later)
        expect(page.locator(".value")).to_have_text(
            ["walking", "120", "\N{EN DASH}", "3", "75%", "Losing data"]
        )
        expect(page.locator("#marker")).to_be_hidden()


def test_a_fall_alert_stays_until_it_is_acknowledged(page):
    alerts = page.locator(".alert")
    with LiveView() as view:
        page.goto(view.url)
        view(update(fall_at(3), motion=walking(0, 6), node=HOSTILE))
        expect(alerts).to_contain_text(f"peak 5.1 g, probability 98% · 0:03.0 · {HOSTILE}")
        expect(page).to_have_title("⚠ Fall detected")
        expect(page.locator(".node h2")).to_have_text(HOSTILE)
        page.click("#sound")

        view(update(FallOutcome(20, 3, True, 17), node=HOSTILE))
        expect(alerts).to_contain_text("Got up after 17 s")
        page.get_by_text("Acknowledge").click()
        expect(alerts).to_have_count(0)

        view(update(Silence(21, 15), node=HOSTILE))
        expect(alerts).to_contain_text("is silent")
        view(update(fall_at(40), motion=walking(36, 44), node=HOSTILE))
        expect(alerts).to_contain_text(["0:40.0"])
        expect(alerts).to_have_count(1)


def test_the_page_names_the_wearer_and_receivers_and_answers_an_incident(page):
    alerts, broken = page.locator(".alert"), [sys.executable, "-S", "-c", "raise SystemExit(1)"]
    with (
        Alarms(wearer=HOSTILE, command=broken, retry_after_s=(), on_problem=print) as alarms,
        LiveView(alarms=alarms) as view,
    ):
        page.goto(view.url)
        alarms(update(fall_at(3), motion=walking(0, 6)))
        expect(page.locator("#wearer")).to_have_text(HOSTILE)
        expect(page.locator("#receivers .failing")).to_contain_text("exit status 1")
        expect(page).to_have_title(f"⚠ {HOSTILE} has fallen")
        page.get_by_text("Acknowledge").click()
        expect(alerts).to_have_count(0)
        assert "in the live view" in alarms.status()["incidents"][0]["answer"][1]

        alarms(update(fall_at(60), ButtonPress(70, "all_right")))
        expect(alerts).to_contain_text('pressed "I am all right"')
        expect(page).to_have_title("Sparsimu live")
        page.get_by_text("Dismiss").click()
        alarms(update(motion=walking(70, 72), activity="not_worn"))
        expect(alerts).to_have_text(re.compile("not being worn"))


def test_a_call_for_help_is_shown_and_a_dead_host_is_not_a_good_link(browser):
    with browser.new_context() as context, LiveView() as view:
        page = context.new_page()
        page.goto(view.url)
        traffic = Traffic(samples=300, wire_bytes=450)
        view(update(ButtonPress(3, "help"), motion=walking(0, 6), traffic=traffic))
        expect(page).to_have_title("⚠ Call for help")
        expect(page.locator(".health")).to_have_text("Good")
        context.set_offline(True)
        expect(page.locator(".health")).to_have_text("Unknown")
        view._server.end_was_seen.set()


def test_eight_hours_fill_the_time_line(page, tmp_path):
    hours = [Activity(0, 8 * 3600, "walking")]
    analysis = Analysis(duration_s=8 * 3600, start_unix_s=1.8e9, activity=hours)
    open_report(page, tmp_path, analysis, Sketchbook())
    columns = inked(page.locator(".timeline"), "walking")
    assert columns[-1] - columns[0] > 0.85


def test_the_comparison_draws_in_the_same_theme(page, tmp_path):
    compare(synthetic_motion(), solvers="learned", windows=2, plot=tmp_path / "compare.html")
    page.goto((tmp_path / "compare.html").as_uri())
    expect(page.locator(".brand")).to_have_text("Sparsimu comparison")
    for at in range(6):
        inked(page.locator(".plot").nth(at), "profile-wavelet")


def test_a_report_of_days_draws_and_pages_offline_with_text_as_text(page, tmp_path):
    sketchbook = Sketchbook()
    falls = [fall_at(5000.0 * number) for number in range(1, 14)]
    for fall in falls:
        sketchbook(update(fall, motion=walking(fall.time_s - 5, fall.time_s + 5), node=HOSTILE))
    analysis = Analysis(
        node=HOSTILE,
        duration_s=2 * 86400,
        falls=falls,
        activity=[Activity(0, 43200, "walking"), Activity(43200, 129600, "lying")],
        bouts=[Bout(100.0 * number, 100.0 * number + 30, 50 + number, 100) for number in range(20)],
        markers=[Marker(86400 + 43200, HOSTILE)],
        warnings=[HOSTILE],
    )
    analysis.nodes = {HOSTILE: analysis, "empty": Analysis(node="empty")}
    open_report(page, tmp_path, analysis, sketchbook)

    for selector in (".node-name", ".markers dd", ".warning"):
        expect(page.locator(selector).first).to_have_text(HOSTILE)
    expect(page.locator(".caveat")).to_contain_text("1 warning")
    timeline = page.locator(".timeline").first
    assert 0.45 < inked(timeline, "walking")[-1] < 0.55
    marker_x = inked(timeline, "ink")[3] * timeline.bounding_box()["width"]
    timeline.hover(position={"x": marker_x + 2, "y": 58})
    expect(page.locator(".bk-tooltip-content")).to_contain_text(f"Day 2 12:00:00 · {HOSTILE}")

    inked(page.locator("[data-trend=longest_bout_min]"), "walking")
    expect(page.locator(".falls .plot")).to_have_count(12)
    page.get_by_text("Show more (1 left)").click()
    inked(page.locator(".falls .plot").nth(12), "z")

    steps = page.locator(".bouts td:nth-child(3)")
    page.locator(".bouts").get_by_role("button", name="Steps", exact=True).click()
    expect(steps.first).to_have_text("69")
    page.get_by_text("Next", exact=True).click()
    expect(steps).to_have_text(["54", "53", "52", "51", "50"])
