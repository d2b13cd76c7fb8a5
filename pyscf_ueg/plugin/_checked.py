"""An xc string, checked for all that PySCF would refuse only in the middle of a run."""

import re
from typing import Any

import numpy as np
from pyscf.dft import libxc

from ..functionals import ExactExchange, is_known
from ._arrays import as_eval_xc_input
from ._attach import Provider
from ._libxc import check_libxc_term, custom_terms, exact_exchange_in, is_custom
from ._resolved import resolve
from ._strings import is_ours
from ._warnings import check_exchange, omega_of_run

_ERRORS_OF_A_BAD_STRING = (LookupError, ValueError, RuntimeError, AssertionError, AttributeError)
_WITHOUT_DIGEST = 3  # the items of a definition that come from PySCF


class CheckedXC:
    """An xc string that is known to work. It needs no `register()`. Pickled, it takes the user's definitions along.

    Parameters
    ----------
    string : str
        An xc string of PySCF, with or without our terms. A bad one raises ValueError.
    flag : str, optional
        The option of the command that the string came from, such as "--xc", to name in that error.
    needs_exchange : bool, default True
        Whether to warn of a string that has no exchange.

    Attributes
    ----------
    string : str
        The string as it was given.
    rung : str
        "HF", "LDA", "GGA" or "MGGA".
    exact_exchange : ExactExchange
        omega, and the shares of exact exchange at short and at long range.
    is_non_local : bool
        Whether it has non-local correlation, such as VV10.
    definition : list
        Plain data that differs whenever the string stands for another functional. It is only compared and hashed.
        Stores are keyed by its JSON, so that must not change.
    """

    def __init__(self, string: str, flag: str = "", *, needs_exchange: bool = True) -> None:
        if not isinstance(string, str) or not re.search("[a-z0-9]", string, re.IGNORECASE):
            raise ValueError(
                f"An xc string names exchange and correlation, as in ueg_r2scan_x,ueg_mb_fit; got {string!r}."
            )
        self.string = string
        self._provider = Provider(set())
        refusal = f"Cannot use {flag} {string!r}:" if flag else f"Cannot use {string!r}:"
        _check_dispersion_suffix(string, refusal)
        try:
            self.rung: str = self._provider.xc_type(string)
            self.exact_exchange = exact_exchange_in(string, self._provider)
            self.is_non_local = bool(libxc.is_nlc(resolve(string).remainder if is_ours(string) else string))
            if is_custom(string):
                self.definition = self._sampled_definition()
            else:
                self.definition = _checked_definition(string, self.exact_exchange)
                if needs_exchange:
                    check_exchange(string)
        except _ERRORS_OF_A_BAD_STRING as error:
            raise ValueError(f"{refusal} {_explanation(error, string)}") from error

    def check_same_here(self) -> None:
        """Raise an error unless the string means in this process what it meant where it was checked."""
        advice = "Put PySCF's settings into its configuration file, or make them in an initializer of the workers."
        try:
            here = CheckedXC(self.string)
        except ValueError as error:
            raise ValueError(
                f"{self.string!r} is known in the main process, but not in this worker. {advice}"
            ) from error
        # Our own terms travel with the job. Their digest is left out, since it can depend on the processor.
        if here.definition[:_WITHOUT_DIGEST] != self.definition[:_WITHOUT_DIGEST]:
            raise ValueError(f"{self.string!r} means something else in this worker than in the main process. {advice}")

    def _sampled_definition(self) -> list[Any]:
        """PySCF does not tell the parameters of a custom functional, so its values at some points stand for them."""
        for number in custom_terms(self.string):
            check_libxc_term(number)
        values = []
        if self.rung != "HF":
            for spins in 1, 2:
                energies, *_derivatives = self.evaluate(sample_density()[:spins])
                values += [f"{energy:.9e}" for energy in energies]  # the last digits differ between machines
        return [self.string, [float(x) for x in self.exact_exchange], values]

    def evaluate(self, rho: np.ndarray) -> np.ndarray:
        """The rows of `eval_xc1` through order 1, from (spins, 5, points)."""
        spin = len(rho) - 1
        needed = as_eval_xc_input(rho, self.rung)
        return self._provider.eval_xc1(self.string, needed, spin, deriv=1)


def sample_density() -> np.ndarray:
    """(2, 5, points), from dilute to dense, with reduced gradients and taus both small and large."""
    n = np.geomspace(1e-3, 1e2, 12) * np.array([[1.0], [0.4]])
    gradient = n ** (4 / 3) * np.resize([0.5, 4.0, 15.0], n.shape[1])
    tau = gradient**2 / (8 * n) + n ** (5 / 3) * np.resize([0.5, 3.0, 6.0, 20.0], n.shape[1])
    return np.stack([n, gradient, 0 * n, 0 * n, tau], axis=1)


def _check_dispersion_suffix(string: str, refusal: str) -> None:
    suffix = re.search(r"-(?P<correction>d[34]\w*)\s*$", string, re.IGNORECASE)
    if suffix and is_ours(string):
        example = f"{suffix['correction']}:pbe"
        raise ValueError(
            f"{refusal} PySCF looks dispersion parameters up by the whole string. "
            f"Leave out {suffix[0]}, and name the parameters: in assess with --dispersion {example} "
            f"(dispersion= in Python), and on a PySCF object with mf.disp = '{example}'."
        )


def _checked_definition(string: str, exact_exchange: ExactExchange) -> list[Any]:
    """What the names stand for now, if Libxc can evaluate its terms. The remainder holds any dispersion correction."""
    xc = resolve(string)
    _, parsed_terms = libxc.parse_xc(xc.remainder)
    libxc_terms = [(int(number), float(factor)) for number, factor in parsed_terms]
    for number, _factor in libxc_terms:
        check_libxc_term(number)
    factors = [factor for _number, factor in libxc_terms]
    if not np.isfinite([*factors, *exact_exchange]).all():
        raise ValueError("one of its numbers is not finite.")
    xc.ours.arguments(omega_of_run(xc, None))  # raises if a term needs omega and there is none
    return [xc.remainder, libxc_terms, [float(x) for x in exact_exchange], xc.ours.definition]


def _explanation(error: Exception, string: str) -> str:
    """The error's own text. If PySCF has missed a name that we have, a hint follows."""
    if isinstance(error, AttributeError) and error.name == "xc_code":  # PySCF fails while it words its own refusal
        return "PySCF does not support this combination of range-separated terms."
    text = str(error.args[0]) if error.args else "PySCF refuses it."
    if type(error) is not KeyError:  # our UnknownNameError has its own hints
        return text
    blamed = _words(text) & _words(string)
    hints = [f" Did you mean ueg_{name}?" for name in sorted(blamed) if is_known(name)]
    return text + "".join(hints)


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text.lower()))
