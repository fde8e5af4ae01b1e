import numpy as np
import pytest

import pdfevo
from tests.support import les_houches_theory, les_houches_xf


@pytest.fixture(scope="package")
def stack():
    """The Les Houches input, with members 10% above and 5% below it."""
    return pdfevo.Partons.from_function(
        lambda pid, x: np.outer([1, 1.1, 0.95], les_houches_xf(pid, x)),
        theory=les_houches_theory(),
        q2=2,
        x_min=1e-4,
    )


@pytest.fixture(scope="package")
def error_set(stack):
    grid = pdfevo.tabulate(stack, q2_range=(2, 10), name="Trio")
    return grid.replace(info={"ErrorType": "hessian"})


@pytest.fixture(scope="package")
def of_kind():
    def of_kind(kind, scale=1.0):
        xf = {"u": lambda x: scale * x**0.5 * (1 - x) ** 3 * (x - 0.1)}
        theory = les_houches_theory().replace(kind=kind)
        return pdfevo.Partons.from_function(xf, theory=theory, q2=2, x_min=1e-3)

    return of_kind
