"""The tuned constants of the fit, in the order in which the method uses them.

Most are empirical, and are judged together. scripts/error_calibration.py devolves known inputs from
noisy, rounded tables, and compares the estimated error with the true one; run it after any change.
The tests named below are in tests/smoothing and tests/grids/starting. They bound a constant rather
than fix it: some constants, such as DRIFT and INITIAL_NOISE, can change threefold without failing.

Widths are in the coordinate u of `penalised_spline`, which also defines S, c and the roughness.
"""

import math

# Interpolation in Q². More knots make the polynomial more accurate, but amplify the noise.
# test_our_own_grid_is_read_back_between_its_knots needs the accuracy, and
# test_crowded_scales_do_not_amplify_noise limits the gain.
MAX_Q2_KNOTS = 8
MAX_NOISE_GAIN = 3.0  # a knot is skipped if the norm of the weights would exceed this
LAMBDA2 = 0.06  # GeV²; close enough to any Λ² that evolution is uniform in ln ln(Q²/Λ²)

# Clipping and floors. A generous test discards real values as noise; a strict one fits artefacts.
# test_clipping_leaves_no_kink_and_shows_in_the_error bounds the slope ratio, and
# test_a_floor_is_told_from_a_slow_or_a_changing_power bounds FLOOR_POWER.
STRAIGHT_SLOPE_RATIO = 2.0  # a curve was clipped if its slope falls by less than this before zero
TAIL_START = 0.5  # above this x, a distribution should fall like a power of 1 - x
FLOOR_POWER = 2.0  # a tail has a floor if its power of 1 - x halves and drops below this
MAX_FLOOR = 1e-2  # the highest floor, over the largest value above x = 0.1
NEAR_ONE = 0.85  # the knots must reach this x to show that a distribution does not fall
MIN_OPEN_END = 1e-3  # a value at x = 1 counts above this, over the largest above x = 0.1

# The coordinate u decides where in x the spline has its resolution.
LOGIT_SCALE = math.pi  # powers of x and 1 - x are singular at ln(x/(1-x)) = ±iπ
LOGIT_CENTRE = -0.5  # the ln(x/(1-x)) at which the valence quarks peak and the sea falls away
OVERHANG = 0.01  # u diverges beyond x = 1, by this fraction of the gap from the last knot to 1

# The shape S. A flexible shape leaves less for the spline to do, but nothing smooths its noise.
# With much narrower bumps, test_clipping_leaves_no_kink_and_shows_in_the_error fails.
BUMP_WIDTH = 0.6
BUMP_HEIGHT = 1.5  # the prior standard deviation of each bump in ln S
POWER_MEANS, POWER_SPREADS = (0.0, 4.0), (1.0, 4.0)  # the priors on the powers of x and 1 - x
SHAPE_TOLERANCE = 0.03  # the expected residual in ln S, averaged over a unit of u
DIP_DEPTH = 0.3  # a knot this far below ln S has its weight halved
FLAT_END_POWER = 0.1  # a smaller power of 1 - x is set to zero
SHAPE_PASSES = 7

# The spline. A finer one resolves more structure, and takes longer to fit.
# With a much longer step, test_helicities_that_do_not_vanish_at_one_are_followed fails.
STEP = 0.05  # the distance between its break points
DEGREE = 7
PENALTY_ORDER = 6  # the order of the differences that are penalised
# Far from any knot, the curve is bounded because c may drift by about DRIFT in DRIFT_STRIDE steps.
DRIFT, DRIFT_STRIDE = 2.0, 5

# The moving windows. Wide ones give steady estimates, and narrow ones adapt to local changes.
# With much wider ones, test_ripples_that_evolve_are_followed fails.
WINDOW = 0.3  # the width over which the roughness is taken to be constant
WINDOW_KNOTS = 5.0  # the noise is averaged over at least this many knots
CORRELATION_WINDOWS = 1.5  # a correlation needs a window this much wider than a variance does

# The priors, which decide where the knots say little. Strong ones override real structure.
# test_errors_cover_the_truth_and_are_not_much_larger bounds the wavenumber from above, and
# test_ripples_that_evolve_are_followed bounds PRIOR_DOF from below.
PRIOR_WAVENUMBER = 4.0  # the prior roughness is that of a wave in u with this k and unit height
PRIOR_ROUGHNESS = (PRIOR_WAVENUMBER * STEP) ** (2 * PENALTY_ORDER) / STEP
PRIOR_DOF = 0.6  # the weight of that prior, and of a prior of no noise, in degrees of freedom

# The evidence updates. They start from a flexible curve, as a stiff one takes structure for noise.
# test_a_wrong_value_at_one_scale_is_not_followed needs enough updates. The two caps are bounded
# from below by test_the_error_reaches_every_value_where_knots_outnumber_nodes and by
# test_stated_noise_replaces_the_estimate.
INITIAL_ROUGHNESS = 1e-2
INITIAL_NOISE = 1e-4  # relative to the shape
EVIDENCE_UPDATES = 12  # more updates converge better, and each costs one factorisation
NOISE_CAP = 3.0  # the largest noise, in units of what the differences between knots show
STATED_NOISE_CAP = 0.1  # the same, added to a stated noise; at 0, understating it causes ringing
MIN_ROUGHNESS = 1e-18
MIN_RELATIVE_NOISE = 1e-10  # the accuracy of the spline itself

# Refitting for other members of a set. It costs time, but keeps structure that the first lacks.
# Without it, test_a_member_unlike_the_first_keeps_its_structure fails.
REFIT_PULL = 30.0  # a member joins the fit if its r.m.s. pull is this many times too large
MEMBERS_PER_REFIT = 7
MAX_REFITS = 3

# Significant residuals. Low thresholds let noise into the curve; high ones smooth structure away.
# test_jitter_is_found_and_averaged_down bounds SCATTER_SIGMAS from below, and
# test_a_bump_stands_out_of_noise bounds it from above.
KNOWN_SIGMAS = 3.0  # in units of the known noise
SCATTER_SIGMAS = 5.0  # in units of the scatter, which is a median of few and can be low by half
VISIBLE_SIGMAS = 10.0  # below this, the known noise hides how a residual changes with Q²
MARGIN = 4  # the knots that are interpolated on each side of a structure
# The next three are fractions of `FlavourFit.size`.
NEGLIGIBLE = 1e-6  # a smaller residual is not worth interpolating
VISIBLE = 1e-5  # a larger one is worth comparing between scales
LARGE = 1e-3  # a larger one is too large to be the numerical noise of another program
MINOR_FLAVOUR = 0.03  # a flavour's size is at least this fraction of the largest flavour's

# The scatter test, which compares differences of two orders. If it finds too much scatter, real
# structure is smoothed away; if too little, noise is interpolated. The tables of
# test_awkward_tables.py bound WHITE_RATIO from above.
MIN_SCATTER_KNOTS = 24  # with fewer knots, scatter cannot be told from structure
LOW_ORDER, HIGH_ORDER = 6, 10
WHITE_RATIO = 0.35  # of high to low order; it is 0.9 at a step, and 0.1 on a peak of σ = 2 knots
SCATTER_REACH = 16  # the median takes this many knots on each side, so it ignores a step or two
FIRST_KNOTS_FACTOR = 10.0  # the very first knots have this much less weight in any difference
OBVIOUS_BREAK = 0.02  # in the last knots, a difference above this fraction of the shape is a break

# The evolution test. A loose one takes persistent noise for structure; a tight one loses structure.
# test_ripples_that_evolve_are_followed bounds MIN_CORRELATION from above, and
# test_a_wrong_value_at_one_scale_is_not_followed bounds OUTLIER_RATIO from below.
NEARBY_SCALES = 4  # the number of Q² knots that are compared
MIN_SCALE_RATIO = 1.08  # between closer Q² knots, evolution changes too little to measure
MAX_SCALE_STEP = 0.04  # over a longer Δτ, a wave in the gluon is hard to recognise
MIN_CORRELATION = 0.9  # of the residuals at adjacent scales, over the predicted correlation
MIN_FADING, MAX_FADING = 0.7, 4.0  # over the predicted rate; higher orders and mixing add to it
CHANCE_SHARE = 0.12  # up to this share of pure noise seems to fade at the predicted rate
OUTLIER_RATIO = 0.1  # a residual is an outlier if those at the adjacent scales are this small

# The error. A larger one covers the truth more often, but overstates the typical error.
# test_errors_cover_the_truth_and_are_not_much_larger bounds ERROR_FACTOR, and
# test_the_error_reaches_every_value_where_knots_outnumber_nodes bounds COVERAGE_SIGMAS.
# The noise and the roughness are estimated from few residuals, so the errors have heavy tails.
ERROR_FACTOR = 1.4  # Student's t with four degrees of freedom is this much wider at two sigma
MAX_CORRELATION = 0.9  # of the noise at adjacent knots; at 1, the error would diverge
ERROR_ORDER = 8  # the order of the differences that stand for what may lie between the knots
COVERAGE_SIGMAS = 3.0  # the error grows until each input value is within this many sigma
MAX_INTERPOLATION_MODES = 16  # for each flavour; every mode has to be evolved

# The panels, which are the intervals in ln(1/x) on which evolution holds a function as a
# polynomial. More panels reproduce the fit better, and make evolution slower.
# With too few panels to interpolate on, test_ripples_that_evolve_are_followed fails.
KNOTS_PER_PANEL, MAX_PANELS = 16, 16  # for the smooth curves
INTERPOLATED_PER_PANEL, MAX_INTERPOLATING_PANELS = 7, 40  # where knots are interpolated
MIN_PANEL_WIDTH = 0.3  # a smooth curve has nothing for a narrower panel to resolve

# Warnings, as fractions of `FlavourFit.size`. Lower thresholds give more false alarms.
# With much higher ones, test_awkward_tables.py does not get the warnings that it expects.
WARN_UNRESOLVED = 3e-4  # the error at a step, kink or peak that the knots do not resolve
WARN_DEVIATION = 1e-2  # the difference between the fit and an input value

# Speed and memory. These change the results only by rounding.
BATCH_VALUES = 20_000  # flavours are fitted together, which is faster, up to this many values
QR_BLOCK_ROWS = 72  # with larger blocks BLAS starts threads, which is very slow on a busy machine
