"""Measurement matrices and the permutation (SPEC.md, "Matrices")."""

from binascii import unhexlify

from .generator import Generator
from .settings import Settings

# The upper 128 of 256 equally likely quantiles of a normal law with deviation 16.
_GAUSSIAN_MAGNITUDES = unhexlify(
    "0000000101010101010102020202020203030303030304040404040405050505"
    "050506060606060607070707070708080808080809090909090a0a0a0a0a0a0b"
    "0b0b0b0b0c0c0c0c0d0d0d0d0d0e0e0e0e0f0f0f0f1010101011111111121212"
    "1313131414141515151616161717181819191a1b1b1c1d1d1e1f20222325282e"
)
DENSE_OFFSET = 128


def matrix_table(settings: Settings) -> bytearray:
    """Return the matrix column by column, in the form that the checksum covers.

    A sparse column is `density` row numbers, each a little-endian uint16. A dense column is
    `rows` bytes, each the entry plus `DENSE_OFFSET`. For `layered` it is the second layer.
    """
    if settings.profile == "layered":
        from .layers import random_layer  # Code takes a board's heap.

        return random_layer(settings)
    generator = Generator(settings.seed)
    if settings.matrix == "sparse":
        return _sparse_table(generator, settings.rows, settings.columns, settings.density)
    magnitudes = _GAUSSIAN_MAGNITUDES if settings.matrix == "gaussian" else b"\x01" * 128
    return _dense_table(generator, settings.rows * settings.columns, magnitudes)


def permutation(settings: Settings) -> list[int]:
    """Return, for each position in a vector, the matrix column that it meets."""
    order = list(range(settings.columns))
    if settings.transform == "db2":
        _shuffle_front(Generator(settings.seed ^ 0xFFFF), order, len(order))
    return order


def _shuffle_front(generator: Generator, deck: list[int], count: int) -> None:
    for position in range(count):
        other = position + generator.below(len(deck) - position)
        deck[position], deck[other] = deck[other], deck[position]


def _sparse_table(generator: Generator, rows: int, columns: int, density: int) -> bytearray:
    table = bytearray(2 * columns * density)
    deck = list(range(rows))
    offset = 0
    for _ in range(columns):
        _shuffle_front(generator, deck, density)
        for row in deck[:density]:
            table[offset] = row & 0xFF
            table[offset + 1] = row >> 8
            offset += 2
    return table


def _dense_table(generator: Generator, size: int, magnitudes: bytes) -> bytearray:
    entries = bytes(DENSE_OFFSET + sign * value for sign in (1, -1) for value in magnitudes)
    table = bytearray(size)
    draw = generator.draw
    for index in range(size):
        table[index] = entries[draw() >> 7]
    return table
