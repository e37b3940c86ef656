from playwright.sync_api import expect

from sparsimu import compare, curves
from sparsimu.recovery.own_solver import OwnSolver
from sparsimu.simulation.wearer import synthetic_motion
from tests.host.view.browsing import inked
from tests.host.view.streams import HOSTILE

MINE = OwnSolver(HOSTILE, lambda matrix, measurements: matrix.T @ measurements / matrix.size)


def open_on_a_phone(page, path):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(path.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_comparison_leads_with_the_signal_and_folds_other_solvers_away(page, tmp_path):
    path, solvers = tmp_path / "compare.html", ["learned", "omp", MINE]
    compare(synthetic_motion(), profiles="gait", solvers=solvers, sweep=False, windows=3, plot=path)
    open_on_a_phone(page, path)
    expect(page.locator("svg .error").first).to_be_in_viewport()
    shown = page.locator(".pictures figcaption")
    expect(shown).to_contain_text(["learned", HOSTILE, "pairs"] * 3)
    expect(shown).to_have_count(9)
    folded = page.locator("figcaption", has_text="omp").first
    expect(folded).to_be_hidden()
    page.locator("summary").click()
    expect(folded).to_be_visible()


def test_the_curves_draw_each_solver_in_its_colour(page, tmp_path):
    path = tmp_path / "curves.html"
    curves(synthetic_motion()[500:800], solvers=[MINE, "omp"], windows=1, plot=path)
    open_on_a_phone(page, path)
    expect(page.locator(".legend").first.locator("li")).to_have_text([HOSTILE, "omp"])
    for at in range(5):
        inked(page.locator(".plot").nth(at), "curve-1")
