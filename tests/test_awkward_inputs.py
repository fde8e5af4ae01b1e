"""The reference for awkward inputs is itself checked, against mpmath."""

import numpy as np

from tests import awkward_inputs, closed_form
from tests.awkward_inputs import ACCURACY, Awkward, evolved, valence


def test_the_convolution_agrees_with_the_inverse_of_a_closed_form():
    x = [1e-4, 0.6]
    tau = awkward_inputs.THEORY.tau(from_q2=awkward_inputs.START, to_q2=awkward_inputs.END)
    exact = closed_form.evolved(tau, x)[2]
    assert np.abs(evolved(Awkward(valence), x) - exact).max() < ACCURACY
