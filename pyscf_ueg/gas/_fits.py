"""Closed formulas for the energy per electron of the uniform gas, in hartree."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._errors import UnknownNameError
from ..kernel._trace import Value, branch, horner
from . import _vwn as vwn
from ._point import F_CURVATURE, RYDBERG, Point

Formula = Callable[..., Value]


def exchange(p: Point) -> Value:
    """VWN eq 2.2, spin by spin, so that mixed derivatives are exactly zero."""
    return -3 / 4 * (6 / math.pi) ** (1 / 3) * (p.n_up ** (4 / 3) + p.n_down ** (4 / 3)) / p.n


def kinetic(p: Point) -> Value:
    return 3 / 10 * p.kf**2 * p.s5


@dataclass(frozen=True)
class PWCurve:
    """Perdew and Wang 1992, the function G."""

    A: float
    alpha1: float
    beta1: float
    beta2: float
    beta3: float
    beta4: float
    p: float = 1

    def __call__(self, rs: Value) -> Value:
        series = self.beta1 * rs**0.5 + self.beta2 * rs + self.beta3 * rs**1.5 + self.beta4 * rs ** (self.p + 1)
        return -2 * self.A * (1 + self.alpha1 * rs) * np.log1p(1 / (2 * self.A * series))


@dataclass(frozen=True)
class PWModel:
    para: PWCurve
    ferro: PWCurve
    minus_stiffness: PWCurve
    curvature: float = 1.709921  # f''(0) as printed

    def __call__(self, p: Point) -> Value:
        para = self.para(p.rs)
        return para + vwn.spin_term(p, -self.minus_stiffness(p.rs), self.ferro(p.rs) - para, self.curvature)


PW = PWModel(
    PWCurve(0.031091, 0.21370, 7.5957, 3.5876, 1.6382, 0.49294),
    PWCurve(0.015545, 0.20548, 14.1189, 6.1977, 3.3662, 0.62517),
    PWCurve(0.016887, 0.11125, 10.357, 3.6231, 0.88026, 0.49671),
)
PW_MOD = PWModel(
    replace(PW.para, A=vwn.A_PARA),
    replace(PW.ferro, A=vwn.A_FERRO),
    replace(PW.minus_stiffness, A=0.0168869),
    F_CURVATURE,
)
PW_RPA = PWModel(
    PWCurve(PW.para.A, 0.082477, 5.1486, 1.6483, 0.23647, 0.20614, p=0.75),
    PWCurve(PW.ferro.A, 0.035374, 6.4869, 1.3083, 0.15180, 0.082349, p=0.75),
    replace(PW.minus_stiffness, alpha1=0.028829, beta3=0.47990, beta4=0.12279),
)


@dataclass(frozen=True)
class PZCurve:
    """Perdew and Zunger 1981: Ceperley's form for rs >= 1, the high-density series below."""

    gamma: float
    beta1: float
    beta2: float
    A: float
    B: float
    C: float
    D: float

    def __call__(self, rs: Value) -> Value:
        dilute = self.gamma / (1 + self.beta1 * np.sqrt(rs) + self.beta2 * rs)
        dense = (self.A + self.C * rs) * np.log(rs) + self.B + self.D * rs
        return np.where(rs >= 1, dilute, dense)


@dataclass(frozen=True)
class HLCurve:
    """Hedin and Lundqvist's form, VWN eq 5.1. C is in rydberg."""

    C: float
    r: float

    def __call__(self, rs: Value) -> Value:
        x = rs / self.r
        return -self.C * RYDBERG * branch(x < 1, self._closed, self._series, x)

    @staticmethod
    def _closed(x: Value) -> Value:
        return (1 + x**3) * np.log1p(1 / x) + x / 2 - x**2 - 1 / 3

    @staticmethod
    def _series(x: Value) -> Value:
        """The closed form cancels as x^3. Here ln(1 + 1/x) = 2 artanh(u), with its first two terms taken out."""
        u = 1 / (2 * x + 1)
        rest = horner(u**2, [1 / (2 * k + 5) for k in range(20)])
        return u * (3 / 2 + u / 4 + 7 * u**2 / 12) + (2 * u**5 + u**2 * (1 - u) ** 3 / 4) * rest


@dataclass(frozen=True)
class TwoCurves:
    para: Formula
    ferro: Formula

    def __call__(self, p: Point) -> Value:
        return vwn.join_like_exchange(p, self.para(p.rs), self.ferro(p.rs))


def wigner(p: Point, a: Value = 0.44, b: Value = 7.8) -> Value:
    """Wigner's -a / (rs + b), times Libxc's 1 - zeta^2. Written in the minority density, no slope cancels."""
    minority = np.minimum(p.n_up, p.n_down)
    return -4 * a * minority * (1 - minority / p.n) / (p.rs + b) / p.n


def gell_mann_brueckner(p: Point) -> Value:
    """Ma and Brueckner eq 3.16. It has no spin dependence, and turns positive at rs = 4.6805."""
    return PZ_PARA.A * np.log(p.rs) + PZ_PARA.B


PZ_PARA = PZCurve(-0.1423, 1.0529, 0.3334, A=0.0311, B=-0.048, C=0.0020, D=-0.0116)
PZ_FERRO = PZCurve(-0.0843, 1.3981, 0.2611, A=0.01555, B=-0.0269, C=0.0007, D=-0.0048)
PZ = TwoCurves(PZ_PARA, PZ_FERRO)
_HL = HLCurve(C=0.045, r=21)

FITS: dict[str, Formula] = {
    "vwn_1": vwn.VWNModel(stiffness=None),
    "vwn_2": vwn.form_2,
    "vwn_3": vwn.form_3,
    "vwn_4": vwn.VWNModel(stiffness=vwn.STIFFNESS_RPA),
    "vwn5": vwn.VWNModel(),
    "vwn_rpa": vwn.VWNModel(vwn.PARA_RPA, vwn.FERRO_RPA, None),
    "vwn5_rpa": vwn.VWNModel(vwn.PARA_RPA, vwn.FERRO_RPA, vwn.STIFFNESS_RPA),
    "pw": PW,
    "pw_mod": PW_MOD,
    "pw_rpa": PW_RPA,
    "pz": PZ,
    "pz_mod": TwoCurves(
        replace(PZ_PARA, C=0.0020191519406228, D=-0.0116320663789130),
        replace(PZ_FERRO, C=0.00069255121311694, D=-0.00480126353790614),
    ),
    "vbh": TwoCurves(HLCurve(C=0.0504, r=30), HLCurve(C=0.0254, r=75)),
    "gl": TwoCurves(HLCurve(C=0.0666, r=11.4), HLCurve(C=0.0406, r=15.9)),
    "hl": TwoCurves(_HL, _HL),
    "jmw": TwoCurves(_HL, HLCurve(C=_HL.C / 2, r=_HL.r * 2 ** (4 / 3))),  # the ferro curve by RPA scaling
    "wigner": wigner,
}
ALIASES = {"vwn": "vwn5", "vwn_5": "vwn5", "pw92": "pw", "pz81": "pz"}
AMBIGUOUS = "vwn3"


def canonical(name: str) -> str:
    """A name in lower case, without the prefix ueg_, and with an alias resolved."""
    name = name.strip().lower().removeprefix("ueg_")
    if name == AMBIGUOUS:
        raise UnknownNameError(
            "Programs disagree on 'vwn3'. Write ueg_vwn_3 for form III of the paper, or ueg_vwn_rpa "
            "for the RPA fit that Gaussian calls VWN and PySCF calls VWN3."
        )
    return ALIASES.get(name, name)
