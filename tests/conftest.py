import matplotlib
import pytest
from hypothesis import settings

import gsblab as gsb
from tests.plugin import NO_DATA, has_real_data

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def turnover():
    if not has_real_data():
        pytest.skip(NO_DATA)
    return gsb.datasets.belex15()
