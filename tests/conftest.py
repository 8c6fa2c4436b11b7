from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Publishers' data and the reference cases, which are not part of the project."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("../shared, with publishers' data and reference cases, is absent")
    return SHARED
