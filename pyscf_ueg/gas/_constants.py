"""Exact constants of the gas that several of its formulas share."""

import math

A0 = (1 - math.log(2)) / math.pi**2  # eps_c -> A0 ln rs at high density
F_CURVATURE = 4 / (9 * (2 ** (1 / 3) - 1))  # f''(0)
