"""Energies of the uniform gas and what follows from their derivatives, for any model."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, flag, result
from .._errors import FormulaError, unknown_name
from ..formula import Formula, Point
from ..kernel import Orders, guarded, is_traced, partial, trace
from . import _dpi, _pade, _rpa
from ._fits import FITS, canonical, exchange, kinetic

Model = str | Formula
Energy = Callable[[np.ndarray, np.ndarray, Orders], np.ndarray]  # a derivative in rs and zeta

_CEPERLEY = -0.8851  # rs eps_xc at low density, Wang-Perdew 1991b eq 66


def _of_formula(formula: Formula, guard: bool = False) -> Energy:
    variables = ("rs", "zeta")
    tape = trace(lambda rs, zeta: formula(Point.from_rs(rs, zeta)), variables)
    tape = guarded(tape, variables) if guard else tape
    return lambda rs, zeta, orders: partial(tape, orders, rs=rs, zeta=zeta)


_of_built_in = functools.cache(_of_formula)


def _with_cusp(energy: Energy) -> Energy:
    """For a model whose slope in zeta is infinite at full polarisation. Its sign is found just inside."""

    def limited(rs: np.ndarray, zeta: np.ndarray, orders: Orders) -> np.ndarray:
        if not orders[1]:
            return energy(rs, zeta, orders)
        slope = energy(rs, np.clip(zeta, 1e-15 - 1, 1 - 1e-15), orders)
        return np.where(abs(zeta) == 1, np.copysign(np.inf, slope), slope)

    return limited


_NUMERICAL: dict[str, Energy] = {
    "rpa": _rpa.energy,
    "pade": _with_cusp(_pade.BEYOND_RPA.energy),
    "pade_rpa": _with_cusp(_pade.WITHIN_RPA.energy),
    "dpi": lambda *args: _of_built_in(_dpi.ORIGINAL)(*args),
    "dpi_modified": lambda *args: _of_built_in(_dpi.MODIFIED)(*args),
}


def models() -> list[str]:
    """The names that `model` accepts. It also accepts a formula or a Functional."""
    return [*FITS, *_NUMERICAL]


def _name(model: str) -> str:
    name = canonical(model) if isinstance(model, str) else None
    if name is None or name not in models():
        advice = f"Valid choices: {', '.join(models())}. For any other, pass pyscf_ueg.functional(name) itself."
        raise unknown_name("model", model, models(), advice)
    return name


def _energy(model: Model) -> Energy:
    if callable(model):
        return _of_formula(model, guard=True)
    name = _name(model)
    return _NUMERICAL.get(name) or _of_built_in(FITS[name].formula)


def _closed_form(rs: ArrayLike, zeta: ArrayLike, formula: Formula) -> Real:
    if is_traced(rs, zeta):
        return formula(Point.from_rs(rs, zeta))
    rs, zeta = checked(rs=rs, zeta=zeta)
    return result(_of_built_in(formula)(rs, zeta, (0, 0)))


def eps_x(rs: ArrayLike, zeta: ArrayLike = 0.0) -> Real:
    """The exchange energy per electron."""
    return _closed_form(rs, zeta, exchange)


def eps_kin(rs: ArrayLike, zeta: ArrayLike = 0.0) -> Real:
    """The kinetic energy per electron of the non-interacting gas."""
    return _closed_form(rs, zeta, kinetic)


def eps_c(rs: ArrayLike, zeta: ArrayLike = 0.0, model: Model = "pw") -> Real:
    """The correlation energy per electron. With one of the fits as `model`, a formula can call it."""
    if is_traced(rs, zeta):
        formula = model if callable(model) else getattr(FITS.get(_name(model)), "formula", None)
        if formula is None:
            raise FormulaError(f"A formula cannot use the numerical model {model!r}. Use a fit: {', '.join(FITS)}.")
        return _closed_form(rs, zeta, formula)
    rs, zeta = checked(rs=rs, zeta=zeta)
    return result(_energy(model)(rs, zeta, (0, 0)))


def potential(rs: ArrayLike, zeta: ArrayLike = 0.0, model: Model = "pw") -> tuple[Real, Real]:
    """The correlation potentials (v_up, v_down) = d(n eps_c) / d n_spin.

    For an empty spin channel it is the limit, which is infinite in the "pade" models.
    """
    rs, zeta = checked(rs=rs, zeta=zeta)
    energy = _energy(model)
    common, slope = energy(rs, zeta, (0, 0)) - rs / 3 * energy(rs, zeta, (1, 0)), energy(rs, zeta, (0, 1))
    up, down = (result(common + (sign - zeta) * np.where(zeta == sign, 0, slope)) for sign in (1, -1))
    return up, down


def _stiffness(rs: ArrayLike, energy: Energy) -> Real:
    rs, zeta = checked(rs=rs, zeta=0.0)
    return result(energy(rs, zeta, (0, 2)))


def spin_stiffness(rs: ArrayLike, model: Model = "pw") -> Real:
    """alpha_c: the second derivative of eps_c in zeta, at zeta = 0."""
    return _stiffness(rs, _energy(model))


def exchange_stiffness(rs: ArrayLike) -> Real:
    """alpha_x: the second derivative of eps_x in zeta, at zeta = 0."""
    return _stiffness(rs, _of_built_in(exchange))


def susceptibility_enhancement(rs: ArrayLike, model: Model = "pw") -> Real:
    """chi / chi_0 of the paramagnetic gas, VWN eq 2.13. It is negative where the model makes the gas unstable."""
    free = _stiffness(rs, _of_built_in(kinetic))
    return free / (free + exchange_stiffness(rs) + spin_stiffness(rs, model))


def kinetic_correlation(rs: ArrayLike, zeta: ArrayLike = 0.0, model: Model = "pw") -> Real:
    """t_c = -d(rs eps_c) / d rs: the kinetic part of eps_c, by the virial theorem."""
    rs, zeta = checked(rs=rs, zeta=zeta)
    energy = _energy(model)
    return result(-energy(rs, zeta, (0, 0)) - rs * energy(rs, zeta, (1, 0)))


def potential_correlation(rs: ArrayLike, zeta: ArrayLike = 0.0, model: Model = "pw") -> Real:
    """u_c = eps_c - t_c: the potential-energy part of eps_c."""
    return eps_c(rs, zeta, model) - kinetic_correlation(rs, zeta, model)


def compressibility(rs: ArrayLike, zeta: ArrayLike = 0.0, model: Model = "pw", relative: bool = False) -> Real:
    """kappa = 1 / (n dP/dn) of the whole gas at fixed zeta, in bohr^3 / hartree.

    With `relative` it is divided by that of the non-interacting gas. It diverges and changes sign near rs = 5.
    """
    rs, zeta = checked(rs=rs, zeta=zeta)
    free, *interaction = (
        Point.from_rs(rs).n * rs / 9 * (rs * energy(rs, zeta, (2, 0)) - 2 * energy(rs, zeta, (1, 0)))
        for energy in (_of_built_in(kinetic), _of_built_in(exchange), _energy(model))
    )
    return result((free if flag("relative", relative) else 1) / (free + sum(interaction)))


def low_density(rs: ArrayLike, zeta: ArrayLike = 0.0, rpa: bool = False) -> Real:
    """The asymptote of eps_c for rs -> infinity: Wang-Perdew 1991b eq 69, or eq 70 and its next term in the RPA."""
    rs, zeta = checked(rs=rs, zeta=zeta)
    return result((-_rpa.LOW_DENSITY * rs**-0.75 if flag("rpa", rpa) else _CEPERLEY / rs) - eps_x(rs, zeta))
