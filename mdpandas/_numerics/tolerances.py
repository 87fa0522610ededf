"""The tolerances that several subjects share. One that a single method needs lives with it."""

AGE_TOLERANCE = 1e-9
"""Ages or times closer than this, in years, are the same."""

ARITHMETIC_ROUNDING = 1e-12
"""How far a probability that was computed in double precision may stray from its true value."""

STORED_ROUNDING = 1e-5
"""How far a stored table's columns may disagree: enough for float32 or six decimals."""

NEGLIGIBLE = 1e-12
"""A share of lives so small that a table which leaves no more is taken to be empty."""

NOTICEABLE = 1e-6
"""A share of lives, or of a value, that is large enough to warn about if it is left out."""
