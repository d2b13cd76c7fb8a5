"""Libxc's numbers for spins, kinds and families, and the bits of `LibXCFunctional.get_flags`."""

from typing import Any

from ._install import from_real

XC_UNPOLARIZED = 1
XC_POLARIZED = 2

XC_NON_RELATIVISTIC = 0
XC_RELATIVISTIC = 1

XC_EXCHANGE = 0
XC_CORRELATION = 1
XC_EXCHANGE_CORRELATION = 2
XC_KINETIC = 3

XC_FAMILY_UNKNOWN = -1
XC_FAMILY_LDA = 1
XC_FAMILY_GGA = 2
XC_FAMILY_MGGA = 4
XC_FAMILY_LCA = 8
XC_FAMILY_OEP = 16
XC_FAMILY_HYB_GGA = 32
XC_FAMILY_HYB_MGGA = 64
XC_FAMILY_HYB_LDA = 128

# The energy, and its derivatives of the orders 1 to 4.
XC_FLAGS_HAVE_EXC = 1 << 0
XC_FLAGS_HAVE_VXC = 1 << 1
XC_FLAGS_HAVE_FXC = 1 << 2
XC_FLAGS_HAVE_KXC = 1 << 3
XC_FLAGS_HAVE_LXC = 1 << 4
XC_FLAGS_HAVE_ALL = (1 << 5) - 1

XC_FLAGS_1D = 1 << 5
XC_FLAGS_2D = 1 << 6
XC_FLAGS_3D = 1 << 7

# Range separation, where Y stands for Yukawa's, and non-local correlation.
XC_FLAGS_HYB_CAM = 1 << 8
XC_FLAGS_HYB_CAMY = 1 << 9
XC_FLAGS_VV10 = 1 << 10
XC_FLAGS_HYB_LC = 1 << 11
XC_FLAGS_HYB_LCY = 1 << 12

XC_FLAGS_STABLE = 1 << 13
XC_FLAGS_DEVELOPMENT = 1 << 14
XC_FLAGS_NEEDS_LAPLACIAN = 1 << 15
XC_FLAGS_NEEDS_TAU = 1 << 16
XC_FLAGS_ENFORCE_FHC = 1 << 17  # sigma is limited to 8 n tau

XC_MAX_REFERENCES = 5


def __getattr__(name: str) -> Any:
    return from_real(".flags", name)
