"""The encoder that the settings ask for. Only that is imported, since code takes heap."""

from .encoder import Encoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import Coder


def make_encoder(settings: Settings) -> Encoder:
    if settings.rest_mg:
        from .rest import RestEncoder

        return RestEncoder(settings, make_coder(settings))
    return Encoder(settings, make_coder(settings))


def make_coder(settings: Settings) -> Coder:
    if settings.profile == "wavelet":
        from .wavelet import WaveletCoder

        return WaveletCoder(settings)
    if settings.profile == "day":
        from .day import DayCoder

        return DayCoder(settings)
    if settings.profile == "lossless":
        from .lossless import LosslessCoder

        return LosslessCoder(settings)
    if settings.profile == "layered":
        from .layered import LayeredCoder

        return LayeredCoder(settings)
    from .projection import ProjectionCoder

    return ProjectionCoder(settings)
