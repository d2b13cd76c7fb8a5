"""`LibXCFunctional`, as in `pylibxc.functional`."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import real_array
from .._errors import unknown_name
from ..functionals import layout
from . import flags
from ._entries import FAMILIES, Entry, find, refusal
from ._install import real_pylibxc
from ._parameters import parameters_of

__all__ = ["LibXCFunctional"]

_SPINS = {
    "unpolarized": flags.XC_UNPOLARIZED,
    "polarized": flags.XC_POLARIZED,
    flags.XC_UNPOLARIZED: flags.XC_UNPOLARIZED,
    flags.XC_POLARIZED: flags.XC_POLARIZED,
}


class LibXCFunctional:
    """A functional by Libxc's name or number, or by a ueg_ name. `spin` is "unpolarized" or 1, "polarized" or 2.

    For one that this package lacks, the result is an object of the real pylibxc. Without that it is a KeyError.
    """

    _needs_laplacian = False
    _have_exc = _have_vxc = _have_fxc = _have_kxc = _have_lxc = True
    _entry: Entry

    def __new__(cls, func_name: str | int, spin: str | int) -> Any:
        if not isinstance(func_name, str | numbers.Integral):
            raise TypeError(f"A functional is given by its name or its number; got {func_name!r}.")
        entry = find(func_name)
        if entry is None:
            if real := real_pylibxc():
                return real.LibXCFunctional(func_name, spin)
            raise refusal(func_name)
        made = super().__new__(cls)
        made._entry = entry
        return made

    def __init__(self, func_name: str | int, spin: str | int) -> None:
        key = spin.lower() if isinstance(spin, str) else spin
        if key not in _SPINS:
            raise unknown_name("spin", spin, map(str, _SPINS))
        self._spin = _SPINS[key]
        self._xc_func_name, self._number, self._kind, self._functional = self._entry
        self._family = FAMILIES[self._functional.family]
        self._needs_tau = self._family == flags.XC_FAMILY_MGGA

    def __getnewargs__(self) -> tuple[int, int]:
        return self._number, self._spin

    def __repr__(self) -> str:
        return f"<pyscf_ueg.pylibxc.LibXCFunctional {self._xc_func_name}>"

    def describe(self) -> str:
        return "\n".join([f"{self._xc_func_name} ({self._number}): {self.get_name()}", *self.get_references()])

    def get_number(self) -> int:
        return self._number

    def get_kind(self) -> int:
        return self._kind

    def get_family(self) -> int:
        return self._family

    def get_name(self) -> str:
        return self._entry.functional.description

    def get_references(self) -> list[str]:
        return list(self._entry.functional.citations)

    def get_doi(self) -> list[str]:
        return [citation.rpartition("doi:")[2] for citation in self.get_references()]

    def get_ext_param_names(self) -> list[str]:
        return list(parameters_of(self._entry).defaults)

    def get_ext_param_default_values(self) -> list[float]:
        return list(parameters_of(self._entry).defaults.values())

    def get_ext_param_descriptions(self) -> list[str]:
        return [f"{name[1:]} of {self._xc_func_name}" for name in self.get_ext_param_names()]

    def set_ext_params(self, ext_params: Sequence[float]) -> None:
        """Give every parameter a value, in the order of `get_ext_param_names`."""
        defaults, apply = parameters_of(self._entry)
        values = real_array("ext_params", ext_params).ravel().tolist()
        if not defaults or len(values) != len(defaults) or not all(map(math.isfinite, values)):
            wanted = f"a finite value for each of {', '.join(defaults)}" if defaults else "no parameters"
            raise ValueError(f"{self._xc_func_name} takes {wanted}; got {values}.")
        given = dict(zip(defaults, values, strict=True))
        self._functional = self._entry.functional if given == defaults else apply(given)

    def compute(
        self,
        inp: Mapping[str, ArrayLike] | np.ndarray,
        output: dict[str, np.ndarray] | None = None,
        do_exc: bool = True,
        do_vxc: bool = True,
        do_fxc: bool = False,
        do_kxc: bool = False,
        do_lxc: bool = False,
    ) -> dict[str, np.ndarray]:
        """The orders asked for, each array (N, components). They are put into `output` too.

        `inp` holds "rho", and "sigma" and "tau" as needed: flat with the spin running fastest, or (N, components).
        """
        if not isinstance(inp, Mapping | np.ndarray):
            raise KeyError(f"The input must be a dict with 'rho', or the array of rho; got {type(inp).__name__}.")
        family, spin = self._entry.functional.family, self._spin - 1
        arrays = _as_columns(inp if isinstance(inp, Mapping) else {"rho": inp}, layout.variables(family, spin))
        orders = [order for order, wanted in enumerate((do_exc, do_vxc, do_fxc, do_kxc, do_lxc)) if wanted]
        deriv = max(orders, default=0)
        found = self._functional.evaluate(deriv=deriv, **arrays)
        results, blocks = {}, layout.blocks(family, spin, deriv)
        row_orders = [len(row) for row in layout.rows(family, spin, deriv)]
        for key, positions in blocks.items():
            if row_orders[positions[0]] in orders:
                results[key] = np.zeros((len(arrays["rho"]), len(positions)))
                results[key][:] = found.get(key, 0.0)  # constants of zero can take a variable out of the formula
        if output is not None:
            output.update(results)
        return results


def _as_columns(inp: Mapping[str, ArrayLike], variables: list[str]) -> dict[str, np.ndarray]:
    arrays = {}
    for name in dict.fromkeys(variables):
        if inp.get(name) is None:
            raise KeyError(f"This functional needs {name!r} in its input, which has {', '.join(map(repr, inp))}.")
        array, width = real_array(name, inp[name]), variables.count(name)
        if array.size % width or (width > 1 and array.ndim > 1 and array.shape[-1] not in (1, width)):
            raise ValueError(
                f"With spin, {name} must have shape (N, {width}), or be flat with the spin running fastest; "
                f"got {array.shape}."
            )
        arrays[name] = array.reshape(-1, width)
    return arrays
