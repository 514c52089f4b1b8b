from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of benchmarks and real data beside the checkout, where there is one."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs ../shared, whose data may not be redistributed")
    return SHARED
