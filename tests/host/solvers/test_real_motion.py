from tests.support import missing
from tools.benchmarks.common import WU_AND_XU, moving_windows, round_trip, snr_db
from tools.datasets import available


def test_bsbl_is_8_db_above_omp_at_the_setting_of_wu_and_xu():
    if not available("USC-HAD"):
        missing("USC-HAD is not unpacked")
    windows = moving_windows(WU_AND_XU, 8)
    bsbl, omp = (round_trip(windows, WU_AND_XU, name)[0] for name in ("bsbl-bo", "omp"))
    assert snr_db(windows, bsbl).mean() >= snr_db(windows, omp).mean() + 8
