"""What programs can rely on, as a set of facts. A release's facts must hold in every later one.

At a release, freeze them with `python -m tests.released.surface > tests/released/VERSION.txt`.
"""

import dataclasses
import inspect
import json
import tempfile
import urllib.request
from importlib import import_module
from pathlib import Path

import typer.main

import sparsimu
from sparsimu.cli.app import build_app
from sparsimu.simulation.wearer import synthetic_motion

_MODULES = {
    "sparsimu": sparsimu.__all__,
    "sparsimu.recovery": sparsimu.recovery.__all__,
    "sparsimu.classifiers": sparsimu.classifiers.__all__,
    "sparsimu.classifiers.joint": ["joint_signals"],
    "sparsimu.classifiers.recordings": ["MeasurementModel", "NodeWindows", "node_windows"],
    "sparsimu.events": [
        name
        for name, kind in vars(sparsimu.events).items()
        if inspect.isclass(kind) and issubclass(kind, sparsimu.events.Event)
    ],
}


def python_facts():
    for module, names in _MODULES.items():
        for name in names:
            yield from _facts_of(f"{module}.{name}", getattr(import_module(module), name))
    yield from (f"solver {name}" for name in sparsimu.recovery.SOLVERS)
    methods = sparsimu.classifiers.SIGNAL_METHODS + sparsimu.classifiers.MEASUREMENT_METHODS
    yield from (f"classifier {name}" for name in methods)


def _facts_of(path, thing):
    yield path
    if inspect.isclass(thing):
        for name in filter(lambda name: name[0] != "_", vars(thing)):
            yield from _facts_of(f"{path}.{name}", getattr(thing, name))
    has_own_arguments = inspect.isclass(thing) and inspect.isfunction(thing.__init__)
    if inspect.isfunction(thing) or inspect.ismethod(thing) or has_own_arguments:
        parameters = inspect.signature(thing).parameters.values()
        for place, each in enumerate(parameters):
            yield f"{path}({each.name})"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"{path}({each.name}) in place {place}"
        needed = [each.name for each in parameters if each.default is each.empty]
        yield f"{path} needs only ({', '.join(needed)})"


def command_facts():
    for name, command in typer.main.get_command(build_app()).commands.items():
        for each in command.params:
            if each.param_type_name == "argument":
                yield f"{name} takes {'arguments' if each.nargs < 0 else 'an argument'}"
            else:
                takes = "" if each.is_flag else " VALUE"
                yield from (f"{name} {flag}{takes}" for flag in each.opts + each.secondary_opts)


def output_facts(folder):
    recording, motion, updates = folder / "a.simu", synthetic_motion(), []
    demo = sparsimu.demo(recording, listeners=[updates.append])
    encoded = sparsimu.encode(motion, folder / "b.simu")
    labels = ["file,subject,start,end,label"]
    for name in "bc":
        sparsimu.encode(motion, folder / f"{name}.simu", force=True)
        labels += [f"{name}.simu,{name},0,7,still", f"{name}.simu,{name},9,27,walking"]
    (folder / "labels.csv").write_text("\n".join(labels))
    trained = sparsimu.train(folder / "labels.csv", folder / "model.npz", method="knn")
    compared = sparsimu.compare(motion, profiles=["gait"], solvers=["learned"], sweep=False)
    results = {"demo": demo, "analyze": demo.analysis, "info": encoded}
    for name, result in (results | {"compare": compared, "train": trained}).items():
        yield from _keys(f"{name} --json ", result.as_dict())
        yield from (f"{name}().{field.name}" for field in dataclasses.fields(result))

    for name, frame in sparsimu.event_tables(demo.analysis).items():
        yield from (f"table {name} column {at} {column}" for at, column in enumerate(frame))
    for name, frame in sparsimu.event_tables(demo.analysis, wall_clock=True).items():
        yield from (f"table {name} column {column}" for column in frame if "utc" in column)
    for study in sparsimu.analyze_study(recording), sparsimu.decode_study(recording, folder / "to"):
        yield from (f"summary column {column}" for column in study.summary())

    with (
        sparsimu.Alarms() as alarms,
        sparsimu.LiveView(on_marker=lambda text: None, alarms=alarms) as view,
    ):
        for update in updates:
            alarms(update)
            view(update)
        browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for route in ("", "page.css", "page.js", "bokeh.js", "state?after=1", "state"):
            with browser.open(view.url + route) as reply:
                yield f"GET /{route} {reply.headers.get_content_type()}"
                body = reply.read()
        yield from _keys("GET /state ", json.loads(body))
        headers = {"Content-Type": "application/json"}
        answer = {"incident": alarms.status()["incidents"][0]["id"]}
        for route, sent in {"marker": {"text": "a"}, "acknowledge": answer}.items():
            post = urllib.request.Request(view.url + route, json.dumps(sent).encode(), headers)
            with browser.open(post) as reply:
                yield f"POST /{route} {reply.status}"
        view._server.end_was_seen.set()


def _keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(f"{path}[]", inner)


def facts():
    with tempfile.TemporaryDirectory() as folder:
        return {*python_facts(), *command_facts(), *output_facts(Path(folder))}


if __name__ == "__main__":
    print(*sorted(facts()), sep="\n")
