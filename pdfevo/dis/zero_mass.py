"""The terms of the structure functions for massless quarks, which is the zero-mass scheme.

A current that couples to each x (q + qbar) with a weight w⁺, and to each x (q - qbar) with a
weight w⁻, has the structure function

    F = C_plus ⊗ Σ w⁺ x (q + qbar) + C_minus ⊗ Σ w⁻ x (q - qbar) + ⟨w⁺⟩ (C_ps ⊗ xΣ + C_g ⊗ xg),

where ⟨w⁺⟩ is the mean over the active quarks. We call the four terms channels. Each C is a series
in a = α_s/4π, whose coefficients are in `qcd.coefficients`.

N3LO adds two classes of diagram. In xF3, the third channel acts on the total valence, as
⟨w⁻⟩ C_valence ⊗ Σ x (q - qbar). In F2 and F_L of a neutral current, the two bosons can attach to
different quark lines. These diagrams form the flavour class fl11. They have the channels above,
with w⁺ = (⟨v⟩ v' + ⟨v'⟩ v)/2 for the vector couplings v and v' of the bosons.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.dis.convolution import AnalyticKernel, Convolution, Scales
from pdfevo.dis.couplings import CHARGES, QuarkWeights
from pdfevo.qcd.coefficients.series import (
    F2_AND_FL,
    FL11_POWER,
    G1,
    XF3,
    CoefficientSeries,
    fl11_terms,
)
from pdfevo.qcd.flavours import MINUS, PLUS

_EVEN, _ODD = np.split(np.eye(3), [2], axis=1)  # the places of (F2, F_L) and of xF3 in a result


def zero_mass_terms(
    weights: QuarkWeights, scales: Scales, count: int | None = None
) -> list[Convolution]:
    """The terms of F2, F_L and xF3, up to α_s^count. The default is the theory's order."""
    count = scales.theory.loops - 1 if count is None else count
    even = channel_flavours(weights.plus, weights.minus, scales.nf)
    odd = channel_flavours(weights.odd_plus, weights.odd_minus, scales.nf)
    terms = series_terms(F2_AND_FL, _EVEN, even, scales, count)
    if count >= FL11_POWER:
        terms += fl11_convolutions(fl11_weights(weights, scales.nf), scales)
        odd[2] = _total_valence(weights.odd_minus, scales.nf)
    return terms + series_terms(XF3, _ODD, odd, scales, count)


def fl11_weights(weights: QuarkWeights, nf: int) -> FloatArray:
    """The weight of each x (q + qbar) in the N3LO diagrams fl11, in the shape (currents, 6).

    In these diagrams, one boson attaches to the quark and the other to a loop of active flavours.
    The loop with an axial coupling cancels within a complete generation, and is left out.
    """
    first, second = weights.vector.swapaxes(0, 1)
    first_mean, second_mean = weights.vector[..., :nf].mean(axis=-1).T[..., None]
    return (first_mean * second + second_mean * first) / 2


def fl11_convolutions(plus: FloatArray, scales: Scales) -> list[Convolution]:
    """The terms of F2 and F_L from the N3LO diagrams that `fl11_weights` describes.

    Only the non-singlet q + qbar and the gluon contribute.
    """
    channels = channel_flavours(plus, np.zeros_like(plus), scales.nf)
    factors = scales.powers(FL11_POWER)[:, -1, None, None] * _EVEN
    return [
        Convolution(AnalyticKernel(_fl11, (scales.nf, channel), -1.0), factors, channels[channel])
        for channel in (0, 3)
    ]


def g1_terms(scales: Scales) -> list[Convolution]:
    """The terms of 2x g1 for photon exchange."""
    channels = channel_flavours(CHARGES[None] ** 2, np.zeros((1, 6)), scales.nf)
    return series_terms(G1, np.eye(1), channels, scales, scales.theory.loops - 1)


def channel_flavours(plus: FloatArray, minus: FloatArray, nf: int) -> list[FloatArray]:
    """The weights of the stored partons in each channel, in the shape (..., currents, 13).

    The four channels are the non-singlets q + qbar and q - qbar, the pure singlet and the gluon.
    """
    active, mean = np.arange(6) < nf, plus[..., :nf].mean(axis=-1)
    flavours = np.zeros((4, *plus.shape[:-1], MINUS.stop))
    flavours[0, ..., PLUS], flavours[1, ..., MINUS] = plus * active, minus * active
    flavours[2, ..., PLUS], flavours[3, ..., 0] = mean[..., None] * active, mean
    return list(flavours)


def _total_valence(minus: FloatArray, nf: int) -> FloatArray:
    """The weights of the stored partons that form ⟨w⁻⟩ Σ x (q - qbar)."""
    flavours = np.zeros((*minus.shape[:-1], MINUS.stop))
    flavours[..., MINUS] = minus[..., :nf].mean(axis=-1, keepdims=True) * (np.arange(6) < nf)
    return flavours


def series_terms(
    series: CoefficientSeries,
    functions: FloatArray,
    channels: Sequence[FloatArray],
    scales: Scales,
    count: int,
) -> list[Convolution]:
    """The convolutions for a series of coefficient functions, up to α_s^count.

    The matrix `functions` maps the structure functions of the series to those of the result.
    """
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


def _fl11(s: ComplexArray, nf: int, channel: int) -> ComplexArray:
    return fl11_terms(s, nf)[:, channel]


def _channel(
    s: ComplexArray, series: CoefficientSeries, nf: int, count: int, channel: int
) -> ComplexArray:
    return _all_channels(s.tobytes(), series, nf, count)[:, :, channel].reshape(-1, s.size)


@lru_cache(maxsize=8)
def _all_channels(s: bytes, series: CoefficientSeries, nf: int, count: int) -> ComplexArray:
    """Cache the moments of all channels, since they are computed together but used one by one."""
    return series.terms(np.frombuffer(s, dtype=complex), nf, count)
