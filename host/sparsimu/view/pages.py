"""The files that pages are made of: ours in assets/, and BokehJS from bokeh's wheel."""

from importlib.util import find_spec
from pathlib import Path

from sparsimu import __version__, wording
from sparsimu.errors import SparsimuError
from sparsimu.event_kinds import describe

ASSETS = Path(__file__).with_name("assets")


def asset(*names: str) -> str:
    return "\n".join((ASSETS / name).read_text(encoding="utf-8") for name in names)


def bokeh_script() -> str:
    """Return BokehJS and its plotting API, without the second it takes to import bokeh."""
    spec = find_spec("bokeh")
    if spec is None or spec.origin is None:
        raise SparsimuError("the pages need bokeh; install it with `pip install bokeh`")
    folder = Path(spec.origin).parent / "server" / "static" / "js"
    bundles = ("bokeh.min.js", "bokeh-api.min.js")
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in bundles)


def render_page(template: str, *scripts: str, **values: object) -> str:
    """Return a page that needs no other file."""
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates.get_template(template).render(
        words=wording,
        describe=describe,
        version=__version__,
        style=asset("theme.css", "report.css"),
        bokeh=bokeh_script() if scripts else "",
        script=asset("plots.js", *scripts) if scripts else "",
        **values,
    )
