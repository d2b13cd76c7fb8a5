"""The functions of `pyscf.dft.libxc`, for xc strings that hold at least one of our terms."""

import functools
import warnings
from collections.abc import Callable, Set
from typing import Any, NamedTuple

import numpy as np
from pyscf.dft import libxc

from .._arguments import real_array
from .._errors import UEGWarning
from ..functionals import HEIGHTS, WeightedSum, definitions, functional, layout, revision
from ._strings import parse
from ._threads import team

warned: set[str] = set()

# PySCF's eval_xc lists, order by order. It has no Laplacian, but keeps the places for it.
_MGGA_KEYS = (
    "vrho vsigma - vtau",
    "v2rho2 v2rhosigma v2sigma2 - v2tau2 - v2rhotau - - v2sigmatau",
    "v3rho3 v3rho2sigma v3rhosigma2 v3sigma3 - v3rho2tau - v3rhosigmatau - - v3rhotau2 "
    "- v3sigma2tau - - v3sigmatau2 - - - v3tau3",
)
_WITH_EXCHANGE_IN_PYSCF = ("pbe", "pw91", "r2scan")  # unless they stand right of a comma


class Plan(NamedTuple):
    """All that follows from an xc string, worked out once."""

    ours: WeightedSum
    remainder: str
    their_rung: str  # "HF" if Libxc has nothing to evaluate
    rung: str


def plan(xc_code: str) -> Plan:
    return _plan(xc_code, revision())


@functools.lru_cache(maxsize=256)
def _plan(xc_code: str, _revision: int) -> Plan:
    names, remainder, left_of_comma = parse(xc_code)
    for name in map(str.lower, left_of_comma):
        if name in _WITH_EXCHANGE_IN_PYSCF and name not in definitions():
            raise ValueError(
                f"ueg_{name} is correlation only, but stands left of the comma in {xc_code!r}. "
                f"For the whole functional write 'ueg_{name}_x,ueg_{name}'."
            )
    ours = WeightedSum([(factor, functional(name)) for factor, name in names])
    their_rung = libxc.xc_type(remainder)
    return Plan(ours, remainder, their_rung, max(their_rung, ours.family, key=layout.RUNGS.index))


def xc_type(xc_code: str) -> str:
    return plan(xc_code).rung


def max_deriv_order(xc_code: str) -> int:
    if plan(xc_code).their_rung == "HF":
        return layout.MAX_ORDER
    return min(layout.MAX_ORDER, int(libxc.max_deriv_order(plan(xc_code).remainder)))


def test_deriv_order(xc_code: str, deriv: int, raise_error: bool = False) -> bool:
    highest = max_deriv_order(xc_code)
    if deriv > highest and raise_error:
        raise NotImplementedError(f"{xc_code!r} has derivatives through order {highest}, not {deriv}.")
    return deriv <= highest


def xc_reference(xc_code: str) -> list[str]:
    xc = plan(xc_code)
    theirs = libxc.xc_reference(xc.remainder) if xc.their_rung != "HF" else []
    ours = []
    for term in xc.ours.functionals:
        values = "".join(f", {name} = {value}" for name, value in term.parameters.items())
        ours += [f"ueg_{term.name} from pyscf_ueg: {term.description}{values}", *term.citations]
    return list(dict.fromkeys([*theirs, *ours]))


def eval_xc1(xc_code: str, rho: Any, spin: int = 0, deriv: int = 1, omega: float | None = None) -> np.ndarray:
    layout.check_order(deriv)
    ours, remainder, their_rung, rung = plan(xc_code)
    spin = int(spin > 0)
    channels = _channels(rho, spin, rung)
    if deriv and ours.scf_warnings:
        _warn_once(ours.scf_warnings)
    out = ours.rows(channels, rung, deriv, team())

    if their_rung != "HF":
        test_deriv_order(xc_code, deriv, raise_error=True)
        channels = [channel[: HEIGHTS[their_rung]] for channel in channels]
        theirs = libxc.eval_xc1(remainder, channels if spin else channels[0], spin, deriv, omega)
        positions = layout.rows(rung, spin, deriv)
        for row, values in zip(layout.rows(their_rung, spin, deriv), theirs, strict=True):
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
    blocks = layout.blocks(rung, int(spin > 0), deriv)
    arrays = {key: rows[positions].T if spin else rows[positions[0]] for key, positions in blocks.items()}
    orders = [[key for key in keys.split() if rung == "MGGA" or key in arrays] for keys in _MGGA_KEYS[:deriv]]
    derivatives = [[arrays.get(key) for key in keys] for keys in orders]
    return (rows[0], *derivatives, None, None, None)[:4]


def is_nlc(xc_code: str) -> bool:
    check_exchange(xc_code)  # every SCF asks this, so here a run can be told from a plain evaluation
    return bool(libxc.is_nlc(plan(xc_code).remainder))


@functools.cache
def libxc_correlation() -> dict[str, int]:
    """The numbers of Libxc's pure correlation functionals, by their full names."""
    return {
        key.lower(): int(number)
        for key, number in libxc.XC_CODES.items()
        if key.startswith(("LDA_C_", "GGA_C_", "MGGA_C_")) and isinstance(number, int | np.integer)
    }


def check_exchange(xc_code: str) -> None:
    """Warn if the string is sure to hold no exchange."""
    ours, remainder, *_ = plan(xc_code)
    exact, theirs = libxc.parse_xc(remainder)
    if any(exact[:2]) or any(term.kind != "correlation" for term in ours.functionals):
        return
    if any(factor and number not in libxc_correlation().values() for number, factor in theirs):
        return
    name = xc_code.strip(" ,").lower()
    if (short := name.removeprefix("ueg_")) in _WITH_EXCHANGE_IN_PYSCF:
        _warn_once({f"xc={xc_code!r} has no exchange, unlike PySCF's '{short}'. Write '{short},{name}'."})
    else:
        _warn_once({f"xc={xc_code!r} has no exchange, so its energy is far too high. Add one, as in 'b88,{name}'."})


def _warn_once(messages: Set[str]) -> None:
    for message in messages - warned:
        warnings.warn(message, UEGWarning, stacklevel=3)
        warned.add(message)


def _channels(rho: Any, spin: int, rung: str) -> list[np.ndarray]:
    """One array of shape (rows, N) for each spin."""
    if spin and isinstance(rho, tuple | list) and len(rho) == 2 and np.shape(rho[0]) == np.shape(rho[1]):
        return [_channels(part, 0, rung)[0] for part in rho]  # stacking the pair would copy it
    whole = real_array("rho", rho)
    array = whole if spin or whole.ndim == 3 else whole[None]
    if array.ndim == 2:
        array = array[:, None]
    if (
        array.ndim != 3
        or len(array) != spin + 1
        or array.shape[1] not in (1, 4, 5, 6)
        or array.shape[1] < HEIGHTS[rung]
    ):
        rows = "" if rung == "LDA" else f"{HEIGHTS[rung]}, "
        expected = f"(2, {rows}N)" if spin else f"({rows}N{'' if rows else ','})"
        raise ValueError(f"rho must have shape {expected} for {rung} with spin={spin}; got {whole.shape}.")
    if rung == "MGGA" and array.shape[1] == 6:
        array = np.delete(array, 4, axis=1)  # the Laplacian
    return [array[0], array[1]] if spin else [array[0]]


def _ask_about_remainder(name: str) -> Callable[..., Any]:
    return lambda xc_code, *args, **options: getattr(libxc, name)(plan(xc_code).remainder, *args, **options)


_OF_REMAINDER = ("hybrid_coeff", "rsh_coeff", "is_hybrid_xc", "nlc_coeff", "needs_laplacian")

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "eval_xc1": eval_xc1,
    "eval_xc": eval_xc,
    "xc_type": xc_type,
    "is_nlc": is_nlc,
    "is_lda": lambda xc_code: xc_type(xc_code) == "LDA",
    "is_gga": lambda xc_code: xc_type(xc_code) == "GGA",
    "is_meta_gga": lambda xc_code: xc_type(xc_code) == "MGGA",
    "max_deriv_order": max_deriv_order,
    "test_deriv_order": test_deriv_order,
    "xc_reference": xc_reference,
    **{name: _ask_about_remainder(name) for name in _OF_REMAINDER},
}
