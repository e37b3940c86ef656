"""The two layers of the `layered` profile's matrix (SPEC.md, "Layers")."""

from struct import pack_into

from .generator import Generator
from .settings import Settings

BLOCKS = 8
SMOOTH_FLAG = 0x8000


def run_edges(settings: Settings) -> list[int]:
    """Return M + 1 samples. Row r of the first layer sums from edge r to edge r + 1, with both."""
    window, rows = settings.window, settings.rows
    return [window * row // rows for row in range(rows)] + [window - 1]


def random_layer(settings: Settings) -> bytearray:
    """Return the second layer's table, in the form of a sparse matrix's."""
    generator, edges, density = Generator(settings.seed), run_edges(settings), settings.density
    table = bytearray(2 * settings.window * density)
    for column in range(settings.window):
        taken: list[int] = []
        while len(taken) < density:
            row = generator.below(settings.rows)
            if not (row in taken or edges[row] <= column <= edges[row + 1]):
                pack_into("<H", table, 2 * (column * density + len(taken)), row)
                taken.append(row)
    return table
