import matplotlib
import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("cases", "drawn")
matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
