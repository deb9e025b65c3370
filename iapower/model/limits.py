"""The sizes past which input is refused, so that no call runs for hours or exhausts memory."""

MAX_N = 2_000_000
"""Observations in a formula. ``n=math.inf`` gives the limit beyond."""

MAX_N_MIXED_FRACTIONAL = 30_000
"""The same when fractional noise also has AR or MA terms, where the work grows as n squared."""

MAX_N_SPLIT = 10_000
"""Observations whose every split is tried."""

MAX_SPLIT_CELLS = 400_000
"""The same, times the columns that each split has to factorise."""

MAX_N_FIT = 20_000
"""Observations in a series that is fitted or simulated."""

MAX_N_WITH_GAPS = 5_000
MAX_GAPS = 1_000
MAX_REPS = 10_000_000
MAX_ORDER = 100
"""Coefficients in one polynomial."""

MAX_FITTED_PARAMETERS = 20
"""Noise parameters estimated at once."""

MAX_LAG = 1_500
"""The longest lag of a noise model, seasonal factors included."""

MAX_DIFFERENCES = 5
MAX_TERMS = 200
"""Covariates, or interventions, in one design."""
