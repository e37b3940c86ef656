import os

import pytest
from hypothesis import HealthCheck, settings

# Workers run side by side, and spinning BLAS threads would starve them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_settings(tmp_path_factory, monkeypatch):
    """No test reads the user's keys and addresses, or leaves an alarm for their next capture."""
    monkeypatch.setenv("SPARSIMU_CONFIG", str(tmp_path_factory.getbasetemp() / "config"))
    for name in ("NOTIFY", "ESCALATE", "WEBHOOK", "MQTT", "HEARTBEAT", "WIFI_PASSWORD"):
        monkeypatch.delenv(f"SPARSIMU_{name}", raising=False)
