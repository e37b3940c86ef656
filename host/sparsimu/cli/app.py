"""The table of commands. Each is a module here that imports its work lazily."""

import io
import re
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
import typer.core

from sparsimu import __version__
from sparsimu.cli.progress_bar import progress_bar
from sparsimu.cli.terminal import log_to, say
from sparsimu.errors import SparsimuError, explain

COMMANDS = (
    "demo",
    "demo-study",
    "deploy",
    "doctor",
    "capture",
    "test-alarm",
    "replay",
    "encode",
    "decode",
    "analyze",
    "speed-factor",
    "info",
    "compare",
    "curves",
    "train",
    "report",
)
_ADDRESS = re.compile(r"(?<=://)\S+")
_TYPE = re.compile(r" <(?:list\[)?(\w+)[^>]*>(?:\.\.\.)?")
_PLACEHOLDERS = {"int": " N", "float": " N", "path": " PATH"}


class _Command(typer.core.TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the flags in their groups, with placeholders where Typer names Python's types."""
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for each in self.get_params(ctx):
            if record := each.get_help_record(ctx):
                is_flag = each.param_type_name == "option"
                name = _TYPE.sub(_placeholder if is_flag else "", record[0])
                group = getattr(each, "rich_help_panel", None) or "Options"
                groups.setdefault(group if is_flag else "Arguments", []).append((name, record[1]))
        for title, records in groups.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [re.sub("[{}]", "", it).upper() for it in super().collect_usage_pieces(ctx)]


def _placeholder(python_type: re.Match[str]) -> str:
    return _PLACEHOLDERS.get(python_type[1].lower(), " TEXT")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sparsimu {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A wearable fall and gait monitor that sends a fraction of the bytes. Start with `demo`."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name in COMMANDS:
        app.command(name, cls=_Command)(
            import_module(f"sparsimu.cli.{name.replace('-', '_')}").command
        )
    return app


def run() -> int:
    """Run the command line, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # Windows redirects in a legacy code page.
    root: Any = typer.main.get_command(build_app())
    try:
        with log_to(say), progress_bar():
            if not sys.argv[1:]:
                root.main(["--help"], "sparsimu", standalone_mode=False)
                return 2
            return root.main(prog_name="sparsimu", standalone_mode=False) or 0
    except typer.TyperException as error:
        say(f"error: {_usage_mistake(error)}")
        return 2
    except (SparsimuError, OSError, MemoryError) as error:
        say(f"error: {explain(error)}")
        return 1


def _usage_mistake(error: Any) -> str:
    message = _ADDRESS.sub("...", " ".join(error.format_message().split())).rstrip(".?")
    context = getattr(error, "ctx", None)
    command = context.command_path if context else "sparsimu"
    return f"{message[:1].lower()}{message[1:200]}; see {command} --help"
