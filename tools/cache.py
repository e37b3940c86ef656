"""Results that take minutes, kept in the user's cache while code and data stay the same."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from functools import cache, wraps
from importlib.util import find_spec
from pathlib import Path
from typing import ParamSpec, TypeVar

import grimp
from platformdirs import user_cache_path

from sparsimu.outputs import new_file
from sparsimu.recovery.learned.weights import shipped_path
from tools.datasets import NAMES, data_folder

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def cached(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Key on the arguments' text, all code that the module imports, the decoder, and the data."""
    module = getattr(sys.modules[work.__module__].__spec__, "name", work.__module__)

    @wraps(work)
    def remembered(*values: Arguments.args, **named: Arguments.kwargs) -> Result:
        key = hashlib.sha256(repr((_sources(module), _data(), values, named)).encode()).hexdigest()
        path = user_cache_path("sparsimu") / "results" / f"{module}.{work.__name__}-{key[:24]}"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with new_file(path, force=True) as draft:
                draft.write_bytes(pickle.dumps(work(*values, **named)))
        return pickle.loads(path.read_bytes())

    return remembered


@cache
def _sources(module: str) -> list[str]:
    graph = grimp.build_graph("sparsimu", "sparsimu_spec", "tools", cache_dir=None)
    specs = map(find_spec, sorted({module, *graph.find_upstream_modules(module)}))
    files = [Path(spec.origin) for spec in specs if spec and spec.origin]
    files += map(shipped_path, ("network", "coefficient_prior"))
    return [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]


@cache
def _data() -> list[int]:
    folders = (data_folder() / name for name in NAMES)
    return [sum(file.stat().st_size for file in folder.rglob("*.*")) for folder in folders]
