"""Settings that make every test run repeatable."""

import os

from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"
# Parallel workers inherit this; BLAS threads would only fight them for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")
