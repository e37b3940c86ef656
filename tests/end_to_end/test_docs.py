"""The manual's examples run, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest

import sparsimu
from tests.support import run_cli

ROOT = Path(__file__).parents[2]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("shared_spec/*.md")),
]


def examples(page, language):
    blocks = re.findall(rf"(?ms)^ *```{language}\n(.*?)^ *```", page.read_text())
    return list(map(dedent, blocks))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """What the first guide leaves behind."""
    folder = tmp_path_factory.mktemp("samples")
    sparsimu.demo(folder / "demo.simu")
    sparsimu.export(folder / "demo.simu", folder / "demo.csv")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page, "sh") or examples(page, "python")],
    ids=lambda page: f"{page.parent.name}/{page.name}",
)
def test_examples_run_as_typed(page, samples, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    if page.name != "first-recording.md":
        shutil.copytree(samples, tmp_path, dirs_exist_ok=True)
    for block in examples(page, "python"):
        if saved_as := re.match(r"# (\w+\.py)\n", block):
            Path(saved_as[1]).write_text(block)
    for line in "".join(examples(page, "sh")).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        done = run_cli(*arguments, input="")
        assert (program, done.returncode) == ("sparsimu", 0), f"{line}: {done.stderr}"
    script = "\n".join(examples(page, "python"))
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_public_name_imports_and_is_documented():
    page = (ROOT / "docs/reference/python-api.md").read_text()
    for name in sparsimu.__all__:
        assert getattr(sparsimu, name)
        assert re.search(rf"`(sparsimu\.)?{name}[`(]", page), name
