"""Sparsimu: a wearable fall and gait monitor that sends a fraction of the bytes.

The public names are listed in `__init__.pyi`. Each is imported on first use, so that the command
line starts fast. Imports point down this list:

    cli                                    the command line
    view, alarms                           pages, and reaching people
    jobs, boards                           what a user can ask for
    engine, simulation                     source, decoder, analysers, listeners
    analysis, classifiers                  falls, activity and gait
    recovery, links, tables, model_file    solvers, and the ways in and out
    wire, codec                            frames, recordings, and the encoder's twin
    the other modules                      records and words
"""

from functools import cache

__version__ = "0.2.0"


@cache
def _stub() -> tuple:
    import lazy_loader  # Too slow an import to come before the command's Ctrl-C handler.

    return lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    return _stub()[2] if name == "__all__" else _stub()[0](name)


def __dir__() -> list[str]:
    return _stub()[1]()
