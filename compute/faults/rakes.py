"""The range of rakes, and the mechanism that a rake stands for."""

import numpy as np
from numpy.typing import ArrayLike

from faultcast.compute.arrays import Floats, Ints


def wrapped_rake_deg(rake_deg: ArrayLike) -> Floats:
    """The same direction in (−180°, 180°]. A rake within that range comes through unrounded."""
    rake_deg = np.asarray(rake_deg, float)
    return rake_deg - 360.0 * np.ceil((rake_deg - 180.0) / 360.0)


def mechanism_index(rake_deg: ArrayLike) -> Ints:
    """0 for strike-slip of either sense, 1 for reverse and 2 for normal, parted at ±45° and ±135°."""
    rake_deg = np.asarray(rake_deg, float)
    return np.where(np.abs(np.abs(rake_deg) - 90) < 45, np.where(rake_deg > 0, 1, 2), 0)
