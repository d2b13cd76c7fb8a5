"""Asks each condition of one functional."""

from __future__ import annotations

import numpy as np

from ...functionals import Functional
from . import _correlation, _exchange, _inequalities, _smoothness
from ._condition import Condition
from ._conditions import Conditions
from ._subject import NotApplicable, Subject

_RULES = [*_correlation.RULES, *_inequalities.RULES, *_exchange.RULES, *_smoothness.RULES]


def check(xc: str | Functional) -> Conditions:
    """Test a functional against exact conditions, with its analytic derivatives on grids of model densities.

    A local inequality is sufficient for the condition on the energy, but not necessary: a functional that breaks it
    may still obey the condition on every real density. A scan is no proof that it holds.

    Parameters
    ----------
    xc : str or Functional
        An xc string with our terms, Libxc's or your own, such as "b88,ueg_mb", "scan" or ",ueg_mine"; or a functional.
        It may be exchange or correlation alone. A formula of yours is exchange left of a comma, and correlation right
        of it. By itself it is taken as the kind that it behaves as, or else as both, and the result says which.

    Returns
    -------
    Conditions
        A mapping from each condition's name to its record, which has `holds`, the worst margin, its point and the
        source. It prints as a table.

    Raises
    ------
    ValueError
        If the string is not valid, or has a term that needs the Laplacian, has no energy, is a kinetic energy, or is
        not for three dimensions.

    Examples
    --------
    >>> from pyscf_ueg import systems
    >>> result = systems.check("ueg_mb")
    >>> result.failed
    ['high_density', 'one_electron']
    >>> print(result["gradient_coefficient"].holds, result["lieb_oxford"].holds)
    True None
    """
    return check_subject(Subject(xc))


def check_subject(subject: Subject) -> Conditions:
    records = {}
    maps = {}
    for rule in _RULES:
        try:
            with np.errstate(all="ignore"):  # the condition `finite` reports such points
                finding = rule.find(subject)
        except NotApplicable as reason:
            records[rule.name] = Condition(
                rule.statement, rule.source, remark=str(reason), is_conjecture=rule.is_conjecture
            )
            continue
        records[rule.name] = Condition(
            rule.statement,
            rule.source,
            holds=bool(finding.margin >= -finding.tolerance),
            margin=finding.margin + 0.0,  # not -0.0
            tolerance=finding.tolerance,
            point=finding.point,
            value=finding.value,
            fraction=finding.fraction,
            remark=finding.remark,
            is_conjecture=rule.is_conjecture,
        )
        if finding.map is not None:
            maps[rule.name] = finding.map
    return Conditions(subject.label, subject.notes, records, maps)
