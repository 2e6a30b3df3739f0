"""Natural fertility n(x), and the pattern v(x) by which control departs from it."""

import numpy as np

AGES = np.arange(12, 50)
"""Of the single-age tables: Coale and Trussell (1974), Population Index 40(2)."""

# fmt: off
N = np.array([
    0.175, 0.225, 0.275, 0.325, 0.375, 0.421, 0.46, 0.475, 0.477, 0.475, 0.47, 0.465, 0.46, 0.455, 0.449,
    0.442, 0.435, 0.428, 0.42, 0.41, 0.4, 0.389, 0.375, 0.36, 0.343, 0.325, 0.305, 0.28, 0.247, 0.207,
    0.167, 0.126, 0.087, 0.055, 0.035, 0.021, 0.011, 0.003,
])
V = np.array([
    0, 0, 0, 0, 0, 0, 0, 0, -0.004, -0.03, -0.06, -0.1, -0.15, -0.2, -0.25, -0.31, -0.37, -0.44, -0.52,
    -0.6, -0.68, -0.76, -0.83, -0.9, -0.97, -1.04, -1.11, -1.18, -1.25, -1.32, -1.39, -1.46, -1.53, -1.59,
    -1.64, -1.67, -1.69, -1.7,
])
# fmt: on

GROUP_AGES = np.arange(20, 50, 5)
"""Of the five-year tables, which are not the means of the others: Coale and Trussell (1978), 44(2)."""
GROUP_N = np.array([0.460, 0.431, 0.395, 0.322, 0.167, 0.024])
GROUP_V = np.array([0.0, -0.279, -0.667, -1.042, -1.414, -1.671])
