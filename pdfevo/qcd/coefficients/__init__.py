"""Coefficient functions of the structure functions, as pure functions of s.

With a = α_s/4π, μ_r = μ_f = Q and the MS-bar scheme, a structure function whose current couples
to each x (q + qbar) with the weight w⁺ and to each x (q - qbar) with w⁻ is

    F = C_plus Σ w⁺ x (q + qbar) + C_minus Σ w⁻ x (q - qbar) + ⟨w⁺⟩ (C_ps xΣ + C_g xg),

where ⟨w⁺⟩ is the mean over the nf active quarks, and C = Σ_k a^k c[k]. A file of one order gives
the moments ∫ x^s c[k](x) dx of these four channels, in this order.
"""
