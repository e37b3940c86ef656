from threadpoolctl import threadpool_limits

from sparsimu.analysis.gait.model import SHIPPED_PATH
from tools.training.gait.fitting import fit

with threadpool_limits(1):
    fit().save(SHIPPED_PATH)
print(f"wrote {SHIPPED_PATH.name}: {SHIPPED_PATH.stat().st_size / 1000:.0f} kB")
