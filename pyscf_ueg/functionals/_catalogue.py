"""The built-in functionals."""

import inspect
from typing import Any

from ..gas._fits import FITS, Formula, exchange
from . import _citations as cite
from . import _gradient
from ._citations import Citation
from ._functional import Functional, Recipe


def default_parameters(formula: Formula) -> dict[str, Any]:
    """The arguments of a formula after the point, with their defaults."""
    _, *parameters = inspect.signature(formula).parameters.values()
    return {p.name: p.default for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}


def _entry(
    name: str,
    description: str,
    libxc: str | None,
    *citations: Citation,
    formula: Formula | None = None,
    values: dict[str, Any] | None = None,
    **options: Any,
) -> Functional:
    formula = formula or FITS[name]
    defaults = default_parameters(formula) | (values or {})
    recipe = Recipe(name, formula, description, citations, libxc, defaults, **options)
    return Functional(name, recipe, tuple(defaults.items()))


_ON_PW = {"local": "pw_mod"}
_MB_RANGES: dict[str, Any] = {"positive": ("y",), "non_negative": ("coefficient",)}

_ENTRIES = (
    _entry("vwn_1", "VWN form I", "LDA_C_VWN_1", cite.VWN),
    _entry("vwn_2", "VWN form II", "LDA_C_VWN_2", cite.VWN),
    _entry("vwn_3", "VWN form III", "LDA_C_VWN_3", cite.VWN),
    _entry("vwn_4", "VWN form IV", "LDA_C_VWN_4", cite.VWN),
    _entry("vwn5", "VWN form V, the recommended one", "LDA_C_VWN", cite.VWN),
    _entry("vwn_rpa", "VWN's RPA fits joined by eq 3.1", "LDA_C_VWN_RPA", cite.VWN),
    _entry("vwn5_rpa", "VWN's RPA fits joined by eq 3.2", None, cite.VWN),
    _entry("pw", "Perdew-Wang 1992", "LDA_C_PW", cite.PW92),
    _entry("pw_mod", "PW92 with more digits, as in PBE", "LDA_C_PW_MOD", cite.PW92),
    _entry("pw_rpa", "Perdew and Wang's fit to the RPA", "LDA_C_PW_RPA", cite.PW92),
    _entry("pz", "Perdew-Zunger 1981", "LDA_C_PZ", cite.PZ81),
    _entry("pz_mod", "PZ81 made continuous at rs = 1", "LDA_C_PZ_MOD", cite.PZ81),
    _entry("vbh", "von Barth-Hedin", "LDA_C_VBH", cite.VBH),
    _entry("gl", "Gunnarsson-Lundqvist", "LDA_C_GL", cite.GL),
    _entry("hl", "Hedin-Lundqvist, no spin dependence", "LDA_C_HL", cite.HL),
    _entry("jmw", "Janak-Moruzzi-Williams", None, cite.JMW),
    _entry("wigner", "Wigner, times 1 - zeta^2", "LDA_C_WIGNER", cite.WIGNER, cite.STEWART_GILL, positive=("a", "b")),
    _entry("slater", "Exchange of the uniform gas", "LDA_X", cite.DIRAC, formula=exchange, kind="exchange"),
    _entry(
        "mb", "Ma-Brueckner eq 5.3 with g(zeta)", None, cite.MB, cite.WP91A,
        formula=_gradient.mb, values=_ON_PW, **_MB_RANGES,
    ),
    _entry("mb68", "Ma-Brueckner eq 5.3 as published", None, cite.MB, formula=_gradient.mb68, **_MB_RANGES),
    _entry(
        "mb_fit", "mb with our own fit of y to He-Ar", None, cite.MB, cite.WP91A,
        formula=_gradient.mb, values={**_ON_PW, "y": 0.726}, **_MB_RANGES,  # from examples/fit_mb_exponent.py
    ),
    _entry(
        "gea", "Bare gradient expansion, not for SCF", None, cite.MB, cite.WP91A,
        formula=_gradient.gea, values=_ON_PW, non_negative=("coefficient",),
        scf_warning="The potential of the bare gradient expansion (gea) diverges in density tails, so a "
        "self-consistent run may not converge. Use it on a fixed density, or use ueg_mb.",
    ),
    _entry(
        "pbe", "PBE correlation", "GGA_C_PBE", cite.PBE,
        formula=_gradient.pbe, positive=("gamma",), non_negative=("beta",),
    ),
    _entry("pw91", "PW91 correlation", "GGA_C_PW91", cite.PW91, formula=_gradient.pw91),
    _entry("p86", "Perdew 1986 correlation", "GGA_C_P86", cite.P86, formula=_gradient.p86),
)  # fmt: skip

BUILT_IN = {entry.name: entry for entry in _ENTRIES}
