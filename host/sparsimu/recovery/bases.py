"""Orthonormal bases in which motion is nearly sparse."""

from functools import lru_cache

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats


@lru_cache(maxsize=16)
def basis_matrix(name: str, size: int) -> Floats:
    """Return "dct" or an orthogonal wavelet such as "db2": one atom a column, slowest first."""
    atoms = _cosines(size) if name == "dct" else _wavelets(name, size)
    atoms.flags.writeable = False
    return atoms


def _cosines(size: int) -> Floats:
    from scipy.fft import idct

    return idct(np.eye(size), norm="ortho", axis=0)


def _wavelets(name: str, size: int) -> Floats:
    import pywt

    if not any(name in pywt.wavelist(family) for family in ("haar", "db", "sym", "coif")):
        raise SparsimuError(
            f"unknown basis {name}; choose dct or an orthogonal wavelet such as haar, db2 or sym4"
        )
    coarse, bands = np.eye(size), list[Floats]()
    for _ in range(pywt.dwt_max_level(size, name)):
        # Padding an odd length would add an atom; passing the odd one on keeps the basis square.
        even = len(coarse) // 2 * 2
        smooth, detail = pywt.dwt(coarse[:even], name, mode="periodization", axis=0)
        coarse = np.vstack([smooth, coarse[even:]])
        bands.insert(0, detail)
    return np.vstack([coarse, *bands]).T
