import os

import matplotlib
import pytest
from hypothesis import settings

import gsblab as gsb

os.environ["GSBLAB_OFFLINE"] = "1"
matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def turnover():
    try:
        return gsb.datasets.belex15()
    except gsb.datasets.DataUnavailableError:
        pytest.skip("the BELEX15 file is not here: name its folder in GSBLAB_DATA")
