"""Stoll's split of a local correlation energy among the kinds of electron pair."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, result
from ..kernel import Value, branch, is_traced
from ._energies import Model, eps_c


class SpinParts(NamedTuple):
    """A correlation energy, split among the kinds of electron pair. `stoll_split` returns this record.

    Each part is in hartree per electron of both spins, so the three add up to `eps_c`.

    Attributes
    ----------
    up_up : float or ndarray
        The part due to pairs of two up spins.
    down_down : float or ndarray
        The part due to pairs of two down spins.
    up_down : float or ndarray
        The part due to pairs of opposite spins.
    """

    up_up: Real
    down_down: Real
    up_down: Real


def stoll_split(rs: ArrayLike, zeta: ArrayLike = 0.0, model: Model = "pw") -> SpinParts:
    """Split the correlation energy into same-spin and opposite-spin parts, as B97 and M06 do. A formula can call it.

    The same-spin part is the energy that the electrons of one spin would have by themselves, and the opposite-spin
    part is the rest: Stoll, Pavlidou and Preuss, Theor. Chim. Acta 49, 143 (1978).

    This is a model, since it leaves out that each spin screens the other. It meets the true split, `spin_shares`, in
    the leading logarithm as rs -> 0, the only limit that `spin_shares` describes. At lower densities it keeps about
    half of the energy of the unpolarised gas for equal spins, whereas their true share falls, and in the end changes
    sign: Gori-Giorgi and Perdew, Phys. Rev. B 69, 041103 (2004).

    Parameters
    ----------
    rs : float or array_like
        The Wigner-Seitz radius in bohr. It must be positive.
    zeta : float or array_like, default 0
        The spin polarisation (n_up - n_down) / n, from -1 to 1.
    model : str, Functional or callable, default "pw"
        The correlation energy, as `eps_c` takes it.

    Returns
    -------
    SpinParts
        `up_up`, `down_down` and `up_down` in hartree per electron, with the broadcast shape of `rs` and `zeta`.
    """
    radius: Value = rs
    polarisation: Value = zeta
    if not is_traced(rs, zeta):
        radius, polarisation = checked(rs=rs, zeta=zeta)

    def alone(rs: Value, twice_share: Value) -> Value:
        share = twice_share / 2
        return share * eps_c(rs / np.cbrt(share), 1.0, model)

    def same_spin(twice_share: Value) -> Value:
        return branch(twice_share > 0, alone, lambda *_: 0.0, radius, twice_share)

    up_up = same_spin(1 + polarisation)
    down_down = same_spin(1 - polarisation)
    up_down = eps_c(radius, polarisation, model) - up_up - down_down
    return SpinParts(result(up_up), result(down_down), result(up_down))
