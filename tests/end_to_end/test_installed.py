"""The package as users install it, run outside the checkout."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.end_to_end.test_docs import examples
from tests.support import missing, require_micropython

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
FIND_FIRMWARE = """
import sparsimu, sparsimu.boards.modules as modules
print(sparsimu.__file__, *modules.all_sources())
"""


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built_wheel(folder):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        missing("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


def installed(source, folder):
    """Return where the package is, and the options that run a program on it in `folder`."""
    target = folder / "site"
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation"]
    run(*install, "--no-index", "--target", target, source)
    return target, {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(target)}}


def test_the_guide_to_ones_own_solver_runs_as_typed(tmp_path):
    target, outside = installed(built_wheel(tmp_path), tmp_path)
    guide = ROOT / "docs/guides/your-own-solver.md"
    solver, script = examples(guide, "python")
    (tmp_path / "mine.py").write_text(solver)
    run(target / "bin/sparsimu", "demo", "--no-view", **outside)
    lines = map(shlex.split, "".join(examples(guide, "sh")).splitlines())
    printed = [run(target / "bin" / program, *rest, **outside) for program, *rest in lines]
    rows = [line.split() for line in printed[1].splitlines()[2:5]]
    snrs_db = {name: float(curve[-1]) for name, *curve in rows}
    assert list(snrs_db) == ["mine:reweighted", "bsbl-bo", "omp"]
    assert snrs_db["mine:reweighted"] > snrs_db["omp"]
    assert "own matrix reweighted" in run(sys.executable, "-c", script, **outside)


@pytest.mark.parametrize("make_source", [built_wheel, git_url])
def test_the_demo_runs_and_deploy_finds_the_firmware(tmp_path, make_source):
    require_micropython()
    target, outside = installed(make_source(tmp_path), tmp_path)

    result = json.loads(run(target / "bin/sparsimu", "demo", "--no-view", "--json", **outside))
    assert (result["encoder"], len(result["falls"])) == ("firmware", 1)
    package, *names = run(sys.executable, "-c", FIND_FIRMWARE, **outside).split()
    assert Path(package).is_relative_to(target)
    assert {"sparsimu_node/node.py", "sparsimu_spec/generator.py"} <= set(names)
    assert (target / "sparsimu/_bundled/firmware/main.py").is_file()
