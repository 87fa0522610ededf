"""Types of arguments that describe one policy, for the methods' overloads.

A method's first overload takes these and gives a float; any other call gives a Series. The two
overlap on purpose, since `Numbers` includes a lone number, so those files turn off mypy's
``overload-overlap``.

A type checker sees only the arguments. It says float where a table's keys, or arrays inside a
`Contract` or a `Schedule`, make the answer a Series.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

Number: TypeAlias = float | np.floating[Any] | np.integer[Any]

OneKey: TypeAlias = Mapping[Any, str | Number] | None
"""``keys`` that choose one table."""
