"""Encoder settings, their limits, and the named profiles (SPEC.md, "Settings")."""

PROFILES = ("gait", "fall", "wavelet", "lossless", "day", "layered")
TRANSFORMS = ("none", "db2")
MATRICES = ("sparse", "gaussian", "bernoulli")
RANGES_G = (2, 4, 8, 16)
RANGES_DPS = (250, 500, 1000, 2000)
DWT_LEVELS = 3

_DEFAULTS = {
    "rate_hz": 50,
    "channels": 3,
    "range_g": 16,
    "range_dps": 2000,
    "window": 128,
    "transform": "none",
    "keep": 45,
    "matrix": "sparse",
    "density": 8,
    "rows": None,
    "seed": 1,
    "bits": 6,
    "parts": 1,
    "error_mg": 20,
    "rest_mg": 0,
    "rest_windows": None,
}
_PROFILE_DEFAULTS: dict = {
    "fall": {"window": 101, "transform": "db2", "matrix": "gaussian", "bits": 8},
    "day": {"window": 256, "rest_mg": 30},
    "layered": {"density": 4, "seed": 11},
}
_FALL_ROWS = 73

FIELDS = ("profile",) + tuple(sorted(_DEFAULTS))


class SettingsError(ValueError):
    """A setting is unknown or outside its limits."""


class Settings:
    """One checked setting of the encoder: a profile's defaults with any overrides."""

    rate_hz: int
    channels: int
    range_g: int
    range_dps: int
    window: int  # N
    transform: str
    keep: int  # K
    matrix: str
    density: int  # d
    rows: int  # M
    seed: int
    bits: int
    parts: int
    error_mg: int
    rest_mg: int  # 0 sends rest like any other movement.
    rest_windows: int

    def __init__(self, profile: str = "gait", **overrides: object) -> None:
        self.profile = profile
        self._check_choice("profile", PROFILES)
        for name in overrides:
            if name not in _DEFAULTS:
                raise SettingsError(f"unknown setting {name}; choose from {', '.join(FIELDS)}")
        for layer in (_DEFAULTS, _PROFILE_DEFAULTS.get(profile, {}), overrides):
            for name, value in layer.items():
                setattr(self, name, value)
        self._check_sampling()
        if not self.projects and "window" not in overrides and self.rate_hz >= 100:
            self.window = 256  # As long in time as at 50 Hz, which halves the share of framing.
        if overrides.get("rows") is None:
            self.rows = (
                self.window // 2 if self.transform == "none" else self.columns * _FALL_ROWS // 90
            )
        if "keep" not in overrides:
            self.keep = min(self.keep * self.columns // 90, 150)
        if "density" not in overrides and isinstance(self.rows, int):
            self.density = min(self.density, max(1, self.rows // 2))
        if overrides.get("rest_windows") is None:
            # A frame then comes at least every 10.24 s.
            self.rest_windows = max(1, min(self.rate_hz * 1024 // 100 // self.window, 16))
        self._check_coding()

    @property
    def projects(self) -> bool:
        """Whether windows are sent as measurements, not entropy coded."""
        return self.profile in ("gait", "fall", "layered")

    @property
    def band_length(self) -> int:
        """Coefficients in each of the two deepest db2 bands of one channel."""
        length = self.window
        for _ in range(DWT_LEVELS):
            length = (length + 3) // 2
        return length

    @property
    def columns(self) -> int:
        """Length of a projected vector."""
        return 6 * self.band_length if self.transform == "db2" else self.window

    @property
    def vectors(self) -> int:
        """Vectors projected per window: one per channel, or with db2 one per three channels."""
        return self.channels // 3 if self.transform == "db2" else self.channels

    @property
    def counts_per_g(self) -> int:
        return 32768 // self.range_g

    def first_row(self, part: int) -> int:
        """Return the first row that frame number `part` of a window carries."""
        return self.rows * part // self.parts

    def as_dict(self) -> dict:
        """Return keyword arguments that make an equal object."""
        fields = {name: getattr(self, name) for name in FIELDS}
        if not self.rest_mg:  # Readers of format 1.0 refuse names that they do not know.
            del fields["rest_mg"], fields["rest_windows"]
        return fields

    def __eq__(self, other: object) -> bool:
        return other is self or (isinstance(other, Settings) and self.as_dict() == other.as_dict())

    def __hash__(self) -> int:
        return hash(tuple(self.as_dict().values()))

    def __repr__(self) -> str:
        fields = ", ".join(name + "=" + repr(value) for name, value in self.as_dict().items())
        return f"Settings({fields})"

    def _check_sampling(self) -> None:
        self._check_range("rate_hz", 4, 1000)
        self._check_choice("channels", (3, 6))
        self._check_choice("range_g", RANGES_G)
        self._check_choice("range_dps", RANGES_DPS)
        self._check_range("window", 16, 512)
        self._check_choice("transform", TRANSFORMS)
        if self.profile in ("wavelet", "day") and self.window % 16:
            raise SettingsError(
                f"a {self.profile} window must be a multiple of 16, not {self.window}"
            )

    def _check_coding(self) -> None:
        self._check_choice("matrix", MATRICES)
        self._check_range("rows", 2, self.columns)
        self._check_range("keep", 1, min(self.columns, 150))
        self._check_range("density", 1, min(self.rows, 32))
        self._check_range("seed", 0, 65535)
        self._check_range("bits", 2, 16)
        self._check_range("parts", 1, min(self.rows, 16) if self.projects else 1)
        self._check_range("error_mg", 1, 1000)
        self._check_range("rest_mg", int(self.profile == "day"), 80)
        self._check_range("rest_windows", 1, 16)
        if self.rest_mg and self.profile == "lossless":
            raise SettingsError("lossless keeps every sample: leave out rest_mg, or choose day")
        if self.profile == "layered":
            self._check_choice("transform", ("none",))
            self._check_choice("matrix", ("sparse",))
            self._check_range("parts", 1, 1)
            self._check_range("rows", 3, self.columns)
            self._check_range("density", 1, min(self.rows - 2, 32))

    def _check_range(self, name: str, lowest: int, highest: int) -> None:
        value = getattr(self, name)
        if type(value) is not int or not lowest <= value <= highest:
            raise SettingsError(
                f"{name} must be a whole number from {lowest} to {highest}, not {value}"
            )

    def _check_choice(self, name: str, choices: tuple) -> None:
        value = getattr(self, name)
        if type(value) is not type(choices[0]) or value not in choices:
            allowed = ", ".join(str(choice) for choice in choices)
            raise SettingsError(f"{name} must be one of {allowed}, not {value}")
