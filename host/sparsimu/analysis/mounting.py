"""How the sensor sits on the body: from a guided calibration, or from watching the wearer walk."""

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.events import CLIPPING, Notice
from sparsimu.motion import Floats, Motion

BODY_UP = np.array([1.0, 0.0, 0.0])
UPRIGHT_COSINE = float(np.cos(np.radians(55)))
"""A belt or a stoop tilts a well-declared sensor, but not further than this."""

LEAST_GRAVITY_G = 0.5

_LEAST_POSE_S = 0.5
_MOST_SWAY_G = 0.15
_LEAN_DEG = (15, 120)
_WATCHED_SECONDS = 6
_WALKING_SPREAD_G = 0.08
_STEADY_COSINE = np.cos(np.radians(15))


def mounting_from_poses(standing: Motion, leaning: Motion) -> Floats:
    """Return the 3x3 matrix from sensor axes to the body frame, for `Motion.rotated`.

    Args:
        standing: A second or more of the wearer standing upright and still, in sensor axes.
        leaning: The same, bent forward at the hips by about 45 degrees.

    The sensor's axes are taken to be right-handed, as those of the MPU6050 are.
    """
    up, tilted = _gravity(standing, "standing"), _gravity(leaning, "leaning")
    lean_deg = np.degrees(np.arccos(np.clip(up @ tilted, -1, 1)))
    if not _LEAN_DEG[0] <= lean_deg <= _LEAN_DEG[1]:
        raise SparsimuError(
            f"the two poses are {lean_deg:.0f} degrees apart; calibrate again, standing upright "
            "and then bending forward at the hips by about 45 degrees"
        )
    # Leaning forward turns the sensor's reading of gravity toward the wearer's back.
    forward = (up @ tilted) * up - tilted
    forward /= np.linalg.norm(forward)
    return np.array([up, np.cross(forward, up), forward])


def _gravity(pose: Motion, name: str) -> Floats:
    if len(pose) < _LEAST_POSE_S * pose.rate_hz or not np.isfinite(pose.acc_g).all():
        raise SparsimuError(
            f"too little motion arrived while {name}; check the link and calibrate again"
        )
    gravity_g = np.median(pose.acc_g, axis=0)
    size_g = float(np.linalg.norm(gravity_g))
    if np.median(np.linalg.norm(pose.acc_g - gravity_g, axis=1)) > _MOST_SWAY_G * max(size_g, 1):
        raise SparsimuError(f"the wearer moved while {name}; calibrate again and hold each pose")
    if not 0.7 < size_g < 1.3:
        raise SparsimuError(
            f"the sensor read {size_g:.2f} g while {name}, not 1 g; check it with `sparsimu doctor`"
        )
    return gravity_g / size_g


class MountingWatch:
    """Learns which way is up from walking, and notices data that cannot be what it claims.

    Attributes:
        up: The direction of gravity in the wearer's latest walk, or None before the first.
        askew: Whether the declared up has pointed elsewhere since the last upright walk.
    """

    def __init__(self) -> None:
        self.up: Floats | None = None
        self.askew = False
        self._gravity_g = np.empty((0, 3))
        self._spread_g = np.empty(0)
        self._warned: set[str] = set()

    def push(self, time_s: Floats, seconds_g: Floats, motion: Motion) -> list[Notice]:
        """Take whole seconds of `motion`, shape (seconds, 3, samples), that end at `time_s`."""
        gravity_g = seconds_g.mean(axis=2)
        power = np.einsum("sat,sat->s", seconds_g, seconds_g) / seconds_g.shape[2]
        spread_g = np.sqrt(np.maximum(power - (gravity_g**2).sum(axis=1), 0))
        notices = self._watch_posture(time_s, gravity_g, spread_g, declared=motion.body_frame)
        if motion.range_g:
            # Decoding rounds off the flat top of a clipped peak.
            clipped = np.abs(seconds_g).max(axis=(1, 2)) >= 0.95 * motion.range_g
            cure = "; set the sensor to a wider range" if motion.range_g < 16 else ""
            text = f"the range of {motion.range_g:g} g clips impacts, so peaks read too low{cure}"
            notices += self._warn_once(time_s[clipped], text, CLIPPING)
        return notices

    def _watch_posture(
        self, time_s: Floats, gravity_g: Floats, spread_g: Floats, *, declared: bool
    ) -> list[Notice]:
        gravity_g = np.concatenate([self._gravity_g, gravity_g])
        spread_g = np.concatenate([self._spread_g, spread_g])
        self._gravity_g = gravity_g[1 - _WATCHED_SECONDS :]
        self._spread_g = spread_g[1 - _WATCHED_SECONDS :]
        if len(gravity_g) < _WATCHED_SECONDS:
            return []
        size_g = np.linalg.norm(gravity_g, axis=1)
        postures = _spans(gravity_g / np.maximum(size_g, 1e-6)[:, None])
        up = postures.sum(axis=2)
        up /= np.maximum(np.linalg.norm(up, axis=1, keepdims=True), 1e-6)
        steady = (postures * up[..., None]).sum(axis=1).min(axis=1) > _STEADY_COSINE
        steady &= _spans(size_g).min(axis=1) > LEAST_GRAVITY_G
        walking = steady & (_spans(spread_g).min(axis=1) > _WALKING_SPREAD_G)
        if walking.any():
            self.up = up[walking][-1]

        time_s = time_s[-len(up) :]
        askew = (walking & (up[:, 0] < UPRIGHT_COSINE)) | (steady & (up[:, 0] < -0.8))
        if len(telling := np.flatnonzero(askew | walking)):
            self.askew = bool(askew[telling[-1]])
        return self._warn_once(
            time_s[askew & declared],
            "for a time the axis declared as up did not point up, and a fall in that time is "
            "given no direction; if the sensor was worn so, correct --axes or calibrate",
        )

    def _warn_once(self, times_s: Floats, text: str, about: str = "") -> list[Notice]:
        if not len(times_s) or text in self._warned:
            return []
        self._warned.add(text)
        return [Notice(float(times_s[0]), text, about)]


def _spans(by_second: Floats) -> Floats:
    return np.lib.stride_tricks.sliding_window_view(by_second, _WATCHED_SECONDS, axis=0)
