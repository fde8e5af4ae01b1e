"""Settings that make every test run repeatable, and the bundled grid."""

import os

import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"
# Parallel workers inherit this; BLAS threads would only fight them for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def mstw():
    import pdfevo  # only now, since BLAS reads its thread count when NumPy loads

    return pdfevo.load("MSTW2008LO")
