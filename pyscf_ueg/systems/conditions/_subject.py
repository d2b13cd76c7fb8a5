"""What is being checked: its exchange, its correlation, and which conditions can be asked of it."""

from __future__ import annotations

import re

import numpy as np
from pyscf.dft import libxc

from ...functionals import Functional, WeightedSum
from ...plugin import CheckedXC, Term, libxc_names, opened, terms_of
from ._grid import Grid
from ._part import Part

_LOW_DIMENSION = re.compile("_[12]D(_|$)")  # in Libxc's names
_DISPERSION = re.compile(r"-(d[34]|3c)", re.IGNORECASE)
_NEGLIGIBLE = 1e-5  # in F; correlation in the gas has 1e-6 at rs = 1e-6, and exchange has 1
_PROBE = Grid(rs=(1e-6, 1.0), s=(0.0, 1.0))


class NotApplicable(Exception):
    """A condition cannot be asked of this functional. The text says why."""


class Subject:
    """An xc string or a functional, taken apart. One that cannot be checked raises ValueError."""

    def __init__(self, xc: str | Functional) -> None:
        if callable(xc) and not isinstance(xc, Functional):
            raise ValueError("A formula must be defined before it is checked: check(define('mine', formula)).")
        self.label = str(xc)
        self.notes: list[str] = []
        if isinstance(xc, Functional):
            alone = WeightedSum([(1.0, xc)])
            alone.arguments(omega=None)  # raises if it needs an omega and has none
            self.exact_exchange = alone.exact_exchange
            self._is_non_local = False
            terms = [Term(1.0, xc, xc.kind)]
        else:
            checked = CheckedXC(xc, needs_exchange=False)
            self.exact_exchange = checked.exact_exchange
            self._is_non_local = checked.is_non_local
            terms = [term for term in terms_of(xc, trust_lone_comma=True) if term.factor]
            for term in terms:
                _check_term(term, xc)
            terms = [ingredient for term in terms for ingredient in opened(term)]
            if _DISPERSION.search(xc):
                self.notes.append("A dispersion correction is no functional of the density, and is left out.")
        if not terms and not self.exact_exchange.has_share:
            raise ValueError(f"Cannot check {xc!r}: all its factors are zero.")
        self._known: dict[tuple[Term, Grid], np.ndarray] = {}
        self._terms = self._with_kind_of_lone_formula(terms)
        self.is_separable = all(term.kind for term in self._terms)
        self.has_exchange = self.exact_exchange.has_share or any(term.kind != "correlation" for term in self._terms)
        self._add_notes()

    def _with_kind_of_lone_formula(self, terms: list[Term]) -> list[Term]:
        """A user's formula by itself is given the kind that it behaves as. It is never split."""
        if len(terms) != 1 or self.exact_exchange.omega:  # long-range exchange vanishes in the dense gas, too
            return terms
        (term,) = terms
        if term.kind or not isinstance(term.source, Functional):
            return terms
        with np.errstate(all="ignore"):
            F, slope, _curvature = Part(terms, {}).enhancement(_PROBE)
        dense_gas, ordinary_gas = abs(F[:, 0].ravel())
        if np.all(abs(slope) < _NEGLIGIBLE * abs(F).max()):
            self.notes.append("It is taken as exchange, since it scales as exchange does.")
            return [term._replace(kind="exchange")]
        if dense_gas < _NEGLIGIBLE < ordinary_gas:
            self.notes.append("It is taken as correlation, since it has no exchange in the dense gas.")
            return [term._replace(kind="correlation")]
        return terms

    def _add_notes(self) -> None:
        if not self.is_separable:
            self.notes.append(
                "Exchange and correlation do not separate here, so only conditions on their sum are checked. "
                "To check the parts, write them as 'exchange,correlation'; one side may be empty."
            )
        if self.exact_exchange.has_share and not self.exact_exchange.omega:
            self.notes.append(
                "In the Lieb-Oxford bounds, exact exchange is assumed to stay below 1.174 times local exchange."
            )

    def semilocal(self) -> Part:
        """All terms, without exact exchange and non-local correlation."""
        return Part(self._terms, self._known)

    def whole(self) -> Part:
        """All but exact exchange."""
        self.require_local()
        return self.semilocal()

    def exchange(self) -> Part:
        """The semilocal exchange. It is empty for Hartree-Fock."""
        self._require_separable()
        if not self.has_exchange:
            raise NotApplicable("no exchange")
        return self._of_kind("exchange")

    def semilocal_correlation(self) -> Part:
        self._require_separable()
        part = self._of_kind("correlation")
        if not part.terms:
            raise NotApplicable("no correlation")
        return part

    def correlation(self) -> Part:
        self.require_local()
        return self.semilocal_correlation()

    def rs_dependent(self) -> Part:
        """For conditions on the change of Fc with rs. Fx does not change, so the sum serves if it does not separate."""
        if self.is_separable:
            return self.correlation()
        self.require_full_range()
        return self.whole()

    def global_share(self) -> float:
        """That of exact exchange, for a condition that knows no range separation."""
        self.require_full_range()
        return self.exact_exchange.short

    def require_full_range(self) -> None:
        if self.exact_exchange.omega:
            raise NotApplicable("range-separated")

    def require_local(self) -> None:
        if self._is_non_local:
            raise NotApplicable("has non-local correlation")

    def _require_separable(self) -> None:
        if not self.is_separable:
            raise NotApplicable("does not separate")

    def _of_kind(self, kind: str) -> Part:
        return Part([term for term in self._terms if term.kind == kind], self._known)


def _check_term(term: Term, xc: str) -> None:
    if isinstance(term.source, Functional):
        return
    name = libxc_names().get(term.source, xc) if isinstance(term.source, int) else term.source
    if term.kind == "kinetic":
        raise ValueError(f"Cannot check {xc!r}: {name} is a kinetic energy, and neither exchange nor correlation.")
    if _LOW_DIMENSION.search(name):
        raise ValueError(f"Cannot check {xc!r}: {name} is for one or two dimensions, and the conditions are for three.")
    if libxc.max_deriv_order(term.source) < 2:
        raise ValueError(f"Cannot check {xc!r}: this build of Libxc lacks the second derivatives of {name}.")
