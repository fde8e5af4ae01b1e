"""From noisy values of x f(x) on a grid to smooth curves and their covariance.

Devolution amplifies noise, so a grid's values cannot simply be interpolated between its knots (the
x at which it is tabulated). For each flavour, we first work out the noise that the values are known
to have, such as rounding (`noise`). We then fit a shape like x^a (1 - x)^b times a spline with a
penalty on its roughness, and estimate the penalty and any further noise from the values themselves
(`penalised_spline`). Next we test whether the residuals are noise or real structure: on a grid,
real structure fades with Q² at the rate that DGLAP predicts, and in a table at one scale it stands
out from the scatter of the rows around it (`noise_tests`). Real residuals are added back with a
cubic spline (`interpolation`). Finally, the covariance of the result is written as noise modes:
independent one-sigma shifts, which are evolved like any distribution (`covariance`). The tuned
constants are in `tuning`. The limits are in docs/physics/errors.md, and the calibration is in
docs/validation/sets.md.
"""
