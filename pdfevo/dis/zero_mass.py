"""The terms of the structure functions for massless quarks, which is the zero-mass scheme.

A current that couples to each x (q + qbar) with a weight w⁺, and to each x (q - qbar) with a
weight w⁻, has the structure function

    F = C_plus ⊗ Σ w⁺ x (q + qbar) + C_minus ⊗ Σ w⁻ x (q - qbar) + ⟨w⁺⟩ (C_ps ⊗ xΣ + C_g ⊗ xg),

where ⟨w⁺⟩ is the mean over the active quarks. We call the four terms channels. Each C is a series
in a = α_s/4π, whose coefficients are in `qcd.coefficients`.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.dis.convolution import AnalyticKernel, Convolution, Scales
from pdfevo.dis.couplings import CHARGES, QuarkWeights
from pdfevo.qcd.coefficients.series import F2_AND_FL, G1, XF3, CoefficientSeries
from pdfevo.qcd.flavours import MINUS, PLUS

_EVEN, _ODD = np.split(np.eye(3), [2], axis=1)  # the places of (F2, F_L) and of xF3 in a result


def zero_mass_terms(
    weights: QuarkWeights, scales: Scales, count: int | None = None
) -> list[Convolution]:
    """The terms of F2, F_L and xF3, up to a^count. By default the theory's order sets `count`."""
    count = scales.theory.loops - 1 if count is None else count
    even = channel_flavours(weights.plus, weights.minus, scales.nf)
    odd = channel_flavours(weights.odd_plus, weights.odd_minus, scales.nf)
    return [
        *series_terms(F2_AND_FL, _EVEN, even, scales, count),
        *series_terms(XF3, _ODD, odd, scales, count),
    ]


def g1_terms(scales: Scales) -> list[Convolution]:
    """The terms of 2x g1 for photon exchange."""
    channels = channel_flavours(CHARGES[None] ** 2, np.zeros((1, 6)), scales.nf)
    return series_terms(G1, np.eye(1), channels, scales, scales.theory.loops - 1)


def channel_flavours(plus: FloatArray, minus: FloatArray, nf: int) -> list[FloatArray]:
    """For each of the four channels, the weights of the stored partons, as (..., currents, 13)."""
    active, mean = np.arange(6) < nf, plus[..., :nf].mean(axis=-1)
    flavours = np.zeros((4, *plus.shape[:-1], MINUS.stop))
    flavours[0, ..., PLUS], flavours[1, ..., MINUS] = plus * active, minus * active
    flavours[2, ..., PLUS], flavours[3, ..., 0] = mean[..., None] * active, mean
    return list(flavours)


def series_terms(
    series: CoefficientSeries,
    functions: FloatArray,
    channels: Sequence[FloatArray],
    scales: Scales,
    count: int,
) -> list[Convolution]:
    """The terms of a series up to a^count. `functions` maps its functions to those of a result."""
    born = functions @ np.array(series.born)[:, None]
    terms = [Convolution(None, born, channels[0] + channels[1])]
    if count == 0:
        return terms
    # The powers of α_s stay outside the kernels, so that one cached kernel serves every scale.
    factors = scales.powers(count)[:, None, :, None] * functions[:, None, :]
    factors = factors.reshape(scales.q2.size, len(functions), -1)
    for channel, flavours in enumerate(channels):
        kernel = AnalyticKernel(_channel, (series, scales.nf, count, channel), series.singularity)
        terms.append(Convolution(kernel, factors, flavours))
    return terms


def _channel(
    s: ComplexArray, series: CoefficientSeries, nf: int, count: int, channel: int
) -> ComplexArray:
    return _all_channels(s.tobytes(), series, nf, count)[:, :, channel].reshape(-1, s.size)


@lru_cache(maxsize=8)
def _all_channels(s: bytes, series: CoefficientSeries, nf: int, count: int) -> ComplexArray:
    """The moments of all channels are computed together, so they are kept for the next channel."""
    return series.terms(np.frombuffer(s, dtype=complex), nf, count)
