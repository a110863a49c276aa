"""The colours of hubs, facilities and series."""

from typing import Any

import numpy as np

# Okabe and Ito's, which most colour-blind readers tell apart, and then two more.
_COLOURS = np.array(
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c6d31"]
)


def colours_of(numbers: Any) -> Any:
    return _COLOURS[np.asarray(numbers) % len(_COLOURS)]
