"""Real plane-wave programs. The expected values are those of their own functionals."""

import importlib.util
import json
from pathlib import Path

import numpy as np
import pytest
from pyscf.dft import libxc

from ..support import python


def run(program):
    if not importlib.util.find_spec(program):
        pytest.skip(f"needs {program}")
    return json.loads(python(Path(__file__).with_name("programs.py"), program).splitlines()[-1])


def test_eminus():
    for results in run("eminus"):
        assert results.pop("mb") > results["mb at C = 0"][0] + 0.01  # the gradient term weakens correlation
        for ours, theirs in results.values():
            assert ours == pytest.approx(theirs, abs=1e-11)  # the same constants, so only rounding
        assert abs(results["beta"][0] - results["pbe"][0]) > 1e-3


def test_dftpy(registered):
    both = run("dftpy")
    assert both[0]["minimum"][0] == pytest.approx(both[0]["minimum"][1], abs=1e-9)  # ten times its convergence
    assert both[0]["mb minimum"][0] > both[0]["mb minimum"][1] + 1e-3
    for spin, results in enumerate(both):
        assert results["lda"][0] == pytest.approx(results["lda"][1], abs=1e-11)  # the energy and the potential
        rho = np.array(results["rho"])
        for xc in "pbe", ",ueg_mb":  # DFTpy has no PBE of its own, so PySCF evaluates the same density
            expected = libxc.eval_xc(xc, rho if spin else rho[0], spin)[0] @ rho[:, 0].sum(axis=0)
            assert results[xc] == pytest.approx(expected, rel=1e-10)  # the stated agreement with Libxc
