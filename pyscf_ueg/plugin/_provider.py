"""The functions of `pyscf.dft.libxc`, for xc strings that hold at least one of our terms."""

import functools
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyscf.dft import libxc

from .._errors import UEGWarning
from ..functionals import _layout
from ..functionals._functional import Functional, evaluate_sum, real_array
from ._strings import parse

warned: set[str] = set()

# PySCF's eval_xc lists, order by order. It has no Laplacian, but keeps the places for it.
_MGGA_KEYS = (
    "vrho vsigma - vtau",
    "v2rho2 v2rhosigma v2sigma2 - v2tau2 - v2rhotau - - v2sigmatau",
    "v3rho3 v3rho2sigma v3rhosigma2 v3sigma3 - v3rho2tau - v3rhosigmatau - - v3rhotau2 "
    "- v3sigma2tau - - v3sigmatau2 - - - v3tau3",
)
_HEIGHTS = {
    "LDA": (1, 4, 5, 6),
    "GGA": (4, 5, 6),
    "MGGA": (5, 6),
}  # the rows that rho may have; the first is needed


@functools.lru_cache(maxsize=256)
def _rung_of_remainder(remainder: str) -> str:
    return str(libxc.xc_type(remainder))


def _rung(terms: Sequence[tuple[float, Functional]], remainder: str) -> str:
    return max(_rung_of_remainder(remainder), *(term.family for _, term in terms), key=_layout.RUNGS.index)


def xc_type(xc_code: str) -> str:
    parsed = parse(xc_code)
    return _rung(parsed.terms, parsed.remainder)


def max_deriv_order(xc_code: str) -> int:
    remainder = _remainder(xc_code)
    if _rung_of_remainder(remainder) == "HF":
        return _layout.MAX_ORDER
    return min(_layout.MAX_ORDER, int(libxc.max_deriv_order(remainder)))


def test_deriv_order(xc_code: str, deriv: int, raise_error: bool = False) -> bool:
    highest = max_deriv_order(xc_code)
    if deriv > highest and raise_error:
        raise NotImplementedError(f"{xc_code!r} has derivatives through order {highest}, not {deriv}.")
    return deriv <= highest


def xc_reference(xc_code: str) -> list[str]:
    parsed = parse(xc_code)
    theirs = libxc.xc_reference(parsed.remainder) if _rung_of_remainder(parsed.remainder) != "HF" else []
    ours = []
    for _, term in parsed.terms:
        values = "".join(f", {name} = {value}" for name, value in term.parameters.items())
        ours += [f"ueg_{term.name} from pyscf_ueg: {term.description}{values}", *term.citations]
    return list(dict.fromkeys([*theirs, *ours]))


def eval_xc1(xc_code: str, rho: Any, spin: int = 0, deriv: int = 1, omega: float | None = None) -> np.ndarray:
    _layout.check_order(deriv)
    parsed = parse(xc_code)
    terms, spin = parsed.terms, int(spin > 0)
    rung = _rung(terms, parsed.remainder)
    channels = _channels(rho, spin, rung)
    if deriv:
        _warn_once(terms)
    out = evaluate_sum(terms, channels, rung, deriv)

    their_rung = _rung_of_remainder(parsed.remainder)
    if their_rung != "HF":
        test_deriv_order(xc_code, deriv, raise_error=True)
        if their_rung != "MGGA":
            channels = [channel[: _HEIGHTS[their_rung][0]] for channel in channels]
        theirs = libxc.eval_xc1(parsed.remainder, channels if spin else channels[0], spin, deriv, omega)
        positions = _layout.rows(rung, spin, deriv)
        for row, values in zip(_layout.rows(their_rung, spin, deriv), theirs, strict=True):
            out[positions[row]] += values
    return out


def eval_xc(
    xc_code: str,
    rho: Any,
    spin: int = 0,
    relativity: int = 0,
    deriv: int = 1,
    omega: float | None = None,
    verbose: Any = None,
) -> tuple[Any, ...]:
    rows, rung = eval_xc1(xc_code, rho, spin, deriv, omega), xc_type(xc_code)
    blocks = _layout.blocks(rung, int(spin > 0), deriv)
    arrays = {key: rows[positions].T if spin else rows[positions[0]] for key, positions in blocks.items()}
    orders = [[key for key in keys.split() if rung == "MGGA" or key in arrays] for keys in _MGGA_KEYS[:deriv]]
    derivatives = [[arrays.get(key) for key in keys] for keys in orders]
    return (rows[0], *derivatives, None, None, None)[:4]


def _channels(rho: Any, spin: int, rung: str) -> list[np.ndarray]:
    """One array of shape (rows, N) for each spin."""
    if not spin:
        parts = [rho]
    elif np.iterable(rho) and len(rho) == 2:
        parts = [rho[0], rho[1]]
    else:
        parts = []
    channels = [real_array("rho", part) for part in parts]
    channels = [channel[None] if channel.ndim == 1 else channel for channel in channels]
    if not spin and channels[0].ndim == 3 and len(channels[0]) == 1:
        channels = [channels[0][0]]
    shapes = {channel.shape for channel in channels}
    if len(shapes) != 1 or channels[0].ndim != 2 or len(channels[0]) not in _HEIGHTS[rung]:
        rows = "" if rung == "LDA" else f"{_HEIGHTS[rung][0]}, "
        expected = f"(2, {rows}N)" if spin else f"({rows}N{'' if rows else ','})"
        found = " and ".join(str(np.shape(part)) for part in rho) if len(shapes) == 2 else np.shape(rho)
        raise ValueError(f"rho must have shape {expected} for {rung} with spin={spin}; got {found}.")
    return channels


def _warn_once(terms: Sequence[tuple[float, Functional]]) -> None:
    for _, term in terms:
        message = term._recipe.scf_warning
        if message and message not in warned:
            warnings.warn(message, UEGWarning, stacklevel=2)
            warned.add(message)


def _remainder(xc_code: str) -> str:
    parsed = parse(xc_code)
    _ = parsed.terms  # a misspelt name fails at PySCF's first question
    return parsed.remainder


def _ask_about_remainder(name: str) -> Callable[..., Any]:
    return lambda xc_code, *args, **options: getattr(libxc, name)(_remainder(xc_code), *args, **options)


_OF_REMAINDER = ("hybrid_coeff", "rsh_coeff", "is_hybrid_xc", "is_nlc", "nlc_coeff", "needs_laplacian")

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "eval_xc1": eval_xc1,
    "eval_xc": eval_xc,
    "xc_type": xc_type,
    "is_lda": lambda xc_code: xc_type(xc_code) == "LDA",
    "is_gga": lambda xc_code: xc_type(xc_code) == "GGA",
    "is_meta_gga": lambda xc_code: xc_type(xc_code) == "MGGA",
    "max_deriv_order": max_deriv_order,
    "test_deriv_order": test_deriv_order,
    "xc_reference": xc_reference,
    **{name: _ask_about_remainder(name) for name in _OF_REMAINDER},
}
