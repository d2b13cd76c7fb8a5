"""Gradient-corrected correlation energies per electron, in hartree."""

import numpy as np

from ..gas._fits import PW, PW_MOD, PZ, Formula, gell_mann_brueckner
from ..gas._gradient_expansion import NU
from ..gas._point import A0, Point
from ..kernel._trace import Value, horner

C = 0.00423488753  # Ma and Brueckner's coefficient; gas.gradient_coefficient() computes it
C_PRINTED = 0.004235  # their eq 4.36
Y_PUBLISHED = 0.32
_CX = 0.001667  # minus Sham's exchange coefficient, as P86 and PW91 round it
_CXC = 0.002568  # Rasolt and Geldart's exchange-correlation coefficient at rs = 0


def _gradient_term(p: Point, coefficient: Value) -> Value:
    """Ma and Brueckner eq 4.36, per electron."""
    return coefficient * p.n ** (-7 / 3) * p.sigma


def _resummed(eps: Value, gradient_term: Value, y: Value) -> Value:
    """Ma and Brueckner eq 5.3. It falls to zero with eps, and is not real beyond."""
    return np.where(eps < 0, eps * np.exp(-y * np.log1p(gradient_term / (-y * eps))), 0.0)


def mb(p: Point, y: Value = Y_PUBLISHED, coefficient: Value = C, *, local: Formula) -> Value:
    return _resummed(local(p), _gradient_term(p, coefficient * p.g), y)


def mb68(p: Point, y: Value = Y_PUBLISHED, coefficient: Value = C_PRINTED) -> Value:
    return _resummed(gell_mann_brueckner(p), _gradient_term(p, coefficient), y)


def gea(p: Point, coefficient: Value = C, *, local: Formula) -> Value:
    return local(p) + _gradient_term(p, coefficient * p.g)


def _with_h(p: Point, eps: Value, beta: Value, gamma: Value) -> Value:
    """eps + H of PBE, which is H0 of PW91."""
    scale = gamma * p.g**3
    w = np.expm1(-eps / scale)
    T = beta / gamma * p.t**2
    At2 = T / w
    damping = 1 / (1 + At2 + At2**2)
    # H tends to -eps at large gradients, so there eps goes inside the logarithm.
    gentle = At2 < 1
    argument = np.where(gentle, T * (1 - At2**2 * damping), -w / (1 + w) * damping)
    return np.where(gentle, eps, 0.0) + scale * np.log1p(argument)


def pbe(p: Point, beta: Value = 0.06672455060314922, gamma: Value = A0) -> Value:
    return _with_h(p, PW_MOD(p), beta, gamma)


def _rasolt_geldart_shift(rs: Value, cubic: float) -> Value:
    """Cxc(rs) - Cxc(0)."""
    rest = rs * horner(rs, (8.723, 0.472, cubic))
    return (rs * (0.023266 + 7.389e-6 * rs) - _CXC * rest) / (1 + rest)


def pw91(p: Point) -> Value:
    beta, alpha = NU * C_PRINTED, 0.09
    coefficient = _rasolt_geldart_shift(p.rs, cubic=0.0) + 3 * _CX / 7  # Libxc leaves out the cubic term
    H1 = NU * coefficient * p.g**3 * p.t**2 * np.exp(-100 * p.g**2 * p.s**2)
    return _with_h(p, PW(p), beta, beta**2 / (2 * alpha)) + H1


def p86(p: Point) -> Value:
    Cn = _CX + _CXC + _rasolt_geldart_shift(p.rs, cubic=0.07389)
    Phi = 1.745 * 0.11 * C_PRINTED / Cn * p.n ** (-7 / 6) * np.sqrt(p.sigma)
    return PZ(p) + np.exp(-Phi) * _gradient_term(p, Cn / p.d)
