"""The package as users install it, run outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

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


@pytest.mark.parametrize("make_source", [built_wheel, git_url])
def test_the_demo_runs_and_deploy_finds_the_firmware(tmp_path, make_source):
    require_micropython()
    target = tmp_path / "site"
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation"]
    run(*install, "--no-index", "--target", target, make_source(tmp_path))
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(target)}}

    result = json.loads(run(target / "bin/sparsimu", "demo", "--no-view", "--json", **outside))
    assert (result["encoder"], len(result["falls"])) == ("firmware", 1)
    package, *names = run(sys.executable, "-c", FIND_FIRMWARE, **outside).split()
    assert Path(package).is_relative_to(target)
    assert {"sparsimu_node/node.py", "sparsimu_spec/generator.py"} <= set(names)
    assert (target / "sparsimu/_bundled/firmware/main.py").is_file()
