"""`LibXCFunctional`, as in `pylibxc.functional`."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import real_array
from .._errors import unknown_name
from ..functionals import layout, recipe_of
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
    """A functional behind the interface of Libxc's Python binding.

    For a functional that this package lacks, the result is an object of the real pylibxc.

    Parameters
    ----------
    func_name : str or int
        A name or number of Libxc's, such as "gga_c_pbe" or 130, or one of ours, such as "ueg_mb" or "gga_c_ueg_mb".
    spin : str or int
        "unpolarized" or 1, or "polarized" or 2.

    Raises
    ------
    UnknownNameError
        If this package lacks the functional and the real pylibxc is not installed, or if a ``ueg_`` name or the
        spin is wrong. It is a KeyError.

    Examples
    --------
    >>> from pyscf_ueg.pylibxc import LibXCFunctional
    >>> pbe = LibXCFunctional("gga_c_pbe", "unpolarized")
    >>> pbe.get_number()
    130
    >>> out = pbe.compute({"rho": [0.1, 1.0], "sigma": [0.01, 0.5]})
    >>> out["zk"].round(5).tolist()
    [[-0.04528], [-0.06915]]
    """

    # Programs read private attributes of the real class, so these and most of those in __init__ have its names.
    _needs_laplacian = False
    _have_exc = _have_vxc = _have_fxc = _have_kxc = _have_lxc = True

    _entry: Entry

    def __new__(cls, func_name: str | int, spin: str | int) -> Any:
        if not isinstance(func_name, str | numbers.Integral):
            raise TypeError(f"A functional is given by its name or its number; got {func_name!r}.")
        entry = find(func_name)
        if entry is None:
            real = real_pylibxc()
            if real is None:
                raise refusal(func_name)
            return real.LibXCFunctional(func_name, spin)
        if recipe_of(entry.functional).hybrid:
            raise ValueError(
                f"{entry.name} is a hybrid, and this interface cannot tell a program of its exact exchange. "
                "Define its formula without hybrid(), and ask the program for the exact exchange."
            )
        made = super().__new__(cls)
        made._entry = entry
        return made

    def __init__(self, func_name: str | int, spin: str | int) -> None:
        key = spin.lower() if isinstance(spin, str) else spin
        if key not in _SPINS:
            raise unknown_name("spin", spin, map(str, _SPINS))
        self._spin = _SPINS[key]
        self._xc_func_name = self._entry.name
        self._number = self._entry.number
        self._kind = self._entry.kind
        self._functional = self._entry.functional  # until set_ext_params replaces it
        self._family = FAMILIES[self._functional.family]
        self._needs_tau = self._family == flags.XC_FAMILY_MGGA

    def __getnewargs__(self) -> tuple[int, int]:
        return self._number, self._spin

    def __repr__(self) -> str:
        return f"<pyscf_ueg.pylibxc.LibXCFunctional {self._xc_func_name}>"

    def describe(self) -> str:
        """Describe the functional.

        Returns
        -------
        str
            A line with its name, number and description, then a line for each paper.
        """
        heading = f"{self._xc_func_name} ({self._number}): {self.get_name()}"
        return "\n".join([heading, *self.get_references()])

    def get_number(self) -> int:
        """Get the number of the functional.

        Returns
        -------
        int
            Libxc's number, or one above a million for a functional that Libxc lacks.
        """
        return self._number

    def get_kind(self) -> int:
        """Get the kind of energy that the functional gives.

        Returns
        -------
        int
            One of XC_EXCHANGE, XC_CORRELATION, XC_EXCHANGE_CORRELATION and XC_KINETIC in `flags`.
        """
        return self._kind

    def get_family(self) -> int:
        """Get the family of the functional.

        Returns
        -------
        int
            One of XC_FAMILY_LDA, XC_FAMILY_GGA and XC_FAMILY_MGGA in `flags`.
        """
        return self._family

    def get_name(self) -> str:
        """Get the name of the functional in words.

        Returns
        -------
        str
            A short description, such as "PBE correlation".
        """
        return self._entry.functional.description

    def get_references(self) -> list[str]:
        """Get the papers to cite.

        Returns
        -------
        list of str
            The authors, journal and DOI of each paper.
        """
        return list(self._entry.functional.citations)

    def get_doi(self) -> list[str]:
        """Get the DOIs of the papers to cite.

        Returns
        -------
        list of str
            One for each paper, in the order of `get_references`.
        """
        return [citation.rpartition("doi:")[2] for citation in self.get_references()]

    def get_ext_param_names(self) -> list[str]:
        """Get the names of the external parameters.

        Returns
        -------
        list of str
            Libxc's names in its order, if it has the functional. Otherwise our names after an underscore, such as "_y".
        """
        return list(parameters_of(self._entry).defaults)

    def get_ext_param_default_values(self) -> list[float]:
        """Get the defaults of the external parameters, which `set_ext_params` does not change.

        Returns
        -------
        list of float
            The values, in the order of `get_ext_param_names`.
        """
        return list(parameters_of(self._entry).defaults.values())

    def get_ext_param_descriptions(self) -> list[str]:
        """Get a label for each external parameter.

        Returns
        -------
        list of str
            Labels such as "beta of gga_c_pbe", in the order of `get_ext_param_names`.
        """
        return [f"{name.removeprefix('_')} of {self._xc_func_name}" for name in self.get_ext_param_names()]

    def set_ext_params(self, ext_params: Sequence[float]) -> None:
        """Give every external parameter a value, for this object alone.

        Changing one that is not among the `parameters` of our `Functional` compiles the formula again.

        Parameters
        ----------
        ext_params : sequence of float
            A finite value for each parameter, in the order of `get_ext_param_names`.
        """
        defaults, apply = parameters_of(self._entry)
        values = real_array("ext_params", ext_params).ravel().tolist()
        if not defaults:
            raise ValueError(f"{self._xc_func_name} takes no parameters; got {values}.")
        if len(values) != len(defaults) or not all(map(math.isfinite, values)):
            names = ", ".join(defaults)
            raise ValueError(f"{self._xc_func_name} takes a finite value for each of {names}; got {values}.")
        given = dict(zip(defaults, values, strict=True))
        if given == defaults:
            self._functional = self._entry.functional
        else:
            self._functional = apply(given)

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
        """Compute the energy and its derivatives at N points.

        Parameters
        ----------
        inp : dict of str to array_like, or ndarray
            "rho", and "sigma" and "tau" as far as the family needs them, in atomic units. With spin they have 2, 3
            and 2 components, as in `Functional.evaluate`. Each is of shape (N, components), or flat with the spin
            running fastest. An array alone stands for "rho".
        output : dict, optional
            A dict that the results are put into as well. Arrays that it holds are replaced, not filled.
        do_exc : bool, default True
            Whether to return the energy, "zk".
        do_vxc : bool, default True
            Whether to return the first derivatives, such as "vrho".
        do_fxc, do_kxc, do_lxc : bool, default False
            Whether to return the second, third and fourth derivatives, such as "v2rho2", "v3rho3" and "v4rho4".

        Returns
        -------
        dict of str to ndarray
            Arrays of shape (N, components). "zk" is the energy per electron in hartree. The others are derivatives
            of the energy per volume, in atomic units.
        """
        if isinstance(inp, np.ndarray):
            inp = {"rho": inp}
        if not isinstance(inp, Mapping):
            raise KeyError(f"The input must be a dict with 'rho', or the array of rho; got {type(inp).__name__}.")
        family = self._entry.functional.family
        spin = int(self._spin == flags.XC_POLARIZED)
        arrays = _as_columns(inp, layout.variables(family, spin))
        points = len(arrays["rho"])

        is_wanted = (do_exc, do_vxc, do_fxc, do_kxc, do_lxc)
        orders = [order for order, wanted in enumerate(is_wanted) if wanted]
        deriv = max(orders, default=0)
        found = self._functional.evaluate(arrays["rho"], arrays.get("sigma"), deriv, tau=arrays.get("tau"))

        results = {}
        order_at = [len(row) for row in layout.rows(family, spin, deriv)]
        for key, positions in layout.blocks(family, spin, deriv).items():
            if order_at[positions[0]] in orders:
                results[key] = np.zeros((points, len(positions)))
                if key in found:  # constants of zero can take a variable out of the formula
                    results[key][:] = found[key]
        if output is not None:
            output.update(results)
        return results


def _as_columns(inp: Mapping[str, ArrayLike], variables: list[str]) -> dict[str, np.ndarray]:
    """The arrays that these variables come from, each of shape (N, components)."""
    arrays = {}
    for name in dict.fromkeys(variables):
        if inp.get(name) is None:
            raise KeyError(f"This functional needs {name!r} in its input, which has {', '.join(map(repr, inp))}.")
        array = real_array(name, inp[name])
        components = variables.count(name)
        if not _spin_runs_fastest(array, components):
            raise ValueError(
                f"With spin, {name} must have shape (N, {components}), or be flat with the spin running fastest; "
                f"got {array.shape}."
            )
        arrays[name] = array.reshape(-1, components)
    return arrays


def _spin_runs_fastest(array: np.ndarray, components: int) -> bool:
    """Whether the shape allows reading the array as (N, components). Libxc would misread (2, N) in silence."""
    if array.size % components != 0:
        return False
    if components == 1 or array.ndim <= 1:
        return True
    return array.shape[-1] in (1, components)
