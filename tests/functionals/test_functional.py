import dataclasses

import numpy as np
import pytest

import pyscf_ueg
from pyscf_ueg import functional, gas
from pyscf_ueg.functionals._correlation import C
from pyscf_ueg.functionals._kernels import kernel

from ..support import assert_rows_close, libxc_arguments, ordinary_density, python


def test_names_ignore_case_prefix_and_aliases():
    assert functional("UEG_VWN") == functional("vwn_5") == functional("vwn5") != functional("pw92") == functional("pw")
    assert functional("PZ81").libxc == "LDA_C_PZ"


def test_a_functional_is_immutable_and_knows_its_sources():
    mb = functional("mb", y=0.5, local="VWN")
    assert dict(mb.parameters) == {"y": 0.5, "coefficient": C, "local": "vwn5"}
    assert str(mb) == "mb(y=0.5, local=vwn5)"
    assert ["Ma" in mb.citations[0], "43, 8911" in mb.citations[1], "Vosko" in mb.citations[2]] == [True] * 3
    assert functional("mb").parameters["y"] == 0.32
    assert functional("pbe", beta=0.046).libxc is None
    with pytest.raises(dataclasses.FrozenInstanceError):
        mb.name = "other"
    with pytest.raises(TypeError):
        mb.parameters["y"] = 1


def test_the_coefficient_is_the_one_from_the_integrals():
    assert pytest.approx(gas.gradient_coefficient(), abs=5e-12) == C  # half its last digit


def test_shapes_and_keys_are_those_of_libxc():
    widths = {"zk": 1, "vrho": 2, "vsigma": 3, "v2rho2": 3, "v2rhosigma": 6, "v2sigma2": 6}
    for spin in 0, 1:
        out = functional("mb").evaluate(*libxc_arguments(ordinary_density(spin, points=5)), deriv=2)
        assert {key: x.shape for key, x in out.items()} == {key: (5, w if spin else 1) for key, w in widths.items()}
    assert functional("pw").evaluate([])["vrho"].shape == (0, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: functional("wvn5"), "Did you mean vwn5"),
        (lambda: functional("ueg_vwn3"), "ueg_vwn_3.*ueg_vwn_rpa"),
        (lambda: functional("mb", z=1), "'z'.*y, coefficient, local"),
        (lambda: functional("pw", y=1), "'y'.*none"),
        (lambda: functional("mb", y=0), "y of mb must be > 0"),
        (lambda: functional("mb", y=np.nan), "y of mb must be a finite"),
        (lambda: functional("mb", y="0.5"), "y of mb must be a finite"),
        (lambda: functional("gea", coefficient=-1), "coefficient of gea must be >= 0"),
        (lambda: functional("mb", local="pbe"), "local correlation functional.*vwn5"),
        (lambda: functional("mb", local="slater"), "local correlation functional"),
        (lambda: functional("mb").evaluate(np.ones(4)), r"needs sigma, of shape \(4,\)"),
        (lambda: functional("pw").evaluate(np.ones((2, 5))), r"rho must have shape.*\(2, 5\)"),
        (lambda: functional("mb").evaluate(np.ones((4, 2)), np.ones(4)), r"sigma must have shape \(4, 3\)"),
        (lambda: functional("pw").evaluate([1j]), "rho must hold real numbers"),
        (lambda: functional("pw").evaluate([1], deriv=5), "from 0 to 4"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("spin", [0, 1])
@pytest.mark.parametrize("name", ["mb", "pbe", "wigner", "pw"])
def test_parameter_derivatives_against_differences(backend, name, spin):
    arguments, base = libxc_arguments(ordinary_density(spin)), functional(name)
    slopes = base.parameter_derivatives(*arguments)
    assert set(slopes) == set(base.parameters) - {"local"}
    for parameter, slope in slopes.items():
        value = base.parameters[parameter]
        low, high = (functional(name, **{parameter: value * x}).evaluate(*arguments, 0)["zk"] for x in (0.9999, 1.0001))
        assert_rows_close(slope.T, (high - low).T / (2e-4 * value), 1e-6)  # central differences: step^2, and rounding


def test_new_values_compile_nothing_and_the_cache_is_bounded(backend):
    functional("mb").evaluate([1], [1])
    before = kernel.cache_info()
    energies = {functional("mb", y=y, coefficient=y / 99).evaluate([1], [1])["zk"].item() for y in range(1, 200)}
    assert len(energies) == 199
    assert kernel.cache_info().misses == before.misses
    assert before.maxsize is not None


def test_the_core_needs_neither_pyscf_nor_llvmlite():
    program = """
import sys, pyscf_ueg
assert not {"pyscf", "llvmlite", "scipy"} & set(sys.modules)
sys.modules["pyscf"] = sys.modules["llvmlite"] = None
print(pyscf_ueg.backend(), len(pyscf_ueg.functional("pbe").evaluate([[1, 2]], [[1, 1, 1]], 4)))
print(pyscf_ueg.gas.eps_c(1, 0, "rpa") < pyscf_ueg.gas.eps_c(1, 0, "dpi") < 0)
"""
    assert python("-c", program, env={"PYSCF_UEG_BACKEND": ""}).split() == ["numpy", "15", "True"]
    assert set(pyscf_ueg.__all__) <= set(dir(pyscf_ueg))
