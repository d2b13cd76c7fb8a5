"""The papers' tables, recomputed. A tolerance is the rounding of the print unless a comment says otherwise."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import fsolve

from pyscf_ueg import gas
from pyscf_ueg.gas._constants import F_CURVATURE
from pyscf_ueg.gas._fits import PZ_FERRO, PZ_PARA, TwoCurves
from pyscf_ueg.gas._vwn import join_like_exchange, spin_term

from ..support import series, table

MRY = 2000  # in a hartree


def close(actual, expected, tolerance):
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


def rows(name, key):
    return {row[key]: row for row in table(name)}


def columns(name):
    return {key: np.array([row[key] for row in table(name)]) for key in table(name)[0]}


def gap(rs, model):
    return gas.eps_c(rs, 1, model) - gas.eps_c(rs, 0, model)


def perdew_1979():
    """Row P of VWN's tables: the form of PZ81 on Ceperley's 1978 fit, smooth at rs = 1. Our reconstruction."""

    def smooth(curve):
        def mismatch(x):
            trial = replace(curve, C=x[0], D=x[1])
            below, edge, at, above = trial(1 + np.array([-1e-6, -1e-15, 0, 1e-6]))
            return at - edge, (above - at - edge + below) * 1e6

        C, D = fsolve(mismatch, (curve.C, curve.D), epsfcn=1e-4, xtol=1e-6)
        return replace(curve, C=C, D=D)

    para = replace(PZ_PARA, gamma=-0.1471, beta1=1.1581, beta2=0.3446)
    return TwoCurves(smooth(para), smooth(replace(PZ_FERRO, gamma=-0.0790, beta1=1.2520, beta2=0.2567)))


def test_vwn_table_1():
    printed = rows("vwn1980_table1", "source")
    rs, values = series(printed["RPA"], "rs")
    close(-MRY * gas.eps_c(rs, 0, "rpa"), values, 0.07)  # 84.946 is printed as 85.0
    rs, mean = series(printed["Av"], "rs")
    close(-MRY * gas.eps_c(rs[1:], 0, "vwn5"), mean[1:], 2.8)  # the paper says 2; its own Table 5 gives up to 2.8


def test_vwn_table_2():
    zeta, f, quadratic = columns("vwn1980_table2").values()
    close(gas.f(zeta), f, 1e-6)
    close(F_CURVATURE / 2 * zeta[:-1] ** 2, quadratic[:-1], 1e-6)
    close(F_CURVATURE / 2, quadratic[-1], 5e-4)


@pytest.mark.parametrize(
    "row", [x for x in table("vwn1980_table3") if x["row"] != "vbh"], ids="{0[row]}-{0[rs]}".format
)
def test_vwn_table_3(row):
    rs, (zeta, printed) = row["rs"], series(row, "d")
    p = gas.Point(1.0, zeta)
    if row["row"] == "present":  # the paper's quadrature is off by up to 0.114 mRy
        close(MRY * gas.eps_c(rs, 0, "rpa"), row["eps_para"], 0.12)
        close(MRY * (gas.eps_c(rs, zeta, "rpa") - gas.eps_c(rs, 0, "rpa")), printed, 0.12)
    elif row["row"] == "eq3.2":  # from the printed gap and stiffness, which are themselves rounded
        alpha = rows("vwn1980_table4", "rs")[rs]["alpha_rpa"] if rs <= 15 else MRY * gas.spin_stiffness(rs, "rpa")
        close(spin_term(p, alpha, printed[-1]), printed, 0.002)
    else:
        close(join_like_exchange(p, 0, printed[-1]), printed, 0.002 if row["row"] == "eq3.1" else 0.05)


def test_vwn_table_4():
    rs, alpha, beta = columns("vwn1980_table4").values()
    ours = gas.spin_stiffness(rs, "rpa")
    close(MRY * ours, alpha, 0.05)  # the paper's quadrature again
    close(gas.vwn_beta(rs, "rpa"), beta, 8e-4)
    close(gas.vwn_beta(rs, "vbh"), 0, 1e-13)  # eq 3.1


def test_vwn_table_5():
    printed = columns("vwn1980_table5")
    rs, known = printed["rs"], ~np.isnan(printed["ca_para"])
    for zeta, phase in enumerate(["para", "ferro"]):
        close(-MRY * gas.eps_c(rs, zeta, "vwn5"), printed[f"fit_{phase}"], 0.005)
        data = gas.ceperley_alder(zeta)
        expected = [printed[key][known] for key in ("rs", f"ca_{phase}", f"ca_{phase}_err")]
        close([data.rs, -MRY * data.eps_c, MRY * data.error], expected, 1e-12)
    close(MRY * gap(rs, "vwn5"), printed["gap"], 0.005)
    close(MRY * gas.vwn_criteria(rs, "vwn5").delta1_gap, printed["delta"], 0.04)  # inherits the errors of Table 3
    close(gap(rs, "vwn5") / gap(rs, "rpa"), printed["ratio"], 0.006)


def test_vwn_table_6():
    """Rows Rice and KW are other people's calculations. Eqs 4.6 and 4.7 use the exact RPA here, as the paper does."""
    fits = {"RPA": "rpa", "vBH": "vbh", "GL": "gl", "JMW": "jmw", "P": perdew_1979(), "Fit": "vwn5"}
    recipes = {
        **{label: partial(gas.spin_stiffness, model=model) for label, model in fits.items()},
        "X": gas.exchange_stiffness,
        "eq4.6": lambda rs: gas.spin_stiffness(rs, "rpa") + F_CURVATURE * (gap(rs, "vwn5") - gap(rs, "rpa")),
        "eq4.7": lambda rs: gas.spin_stiffness(rs, "rpa") * gap(rs, "vwn5") / gap(rs, "rpa"),
    }
    for label, recipe in recipes.items():
        rs, printed = series(rows("vwn1980_table6", "row")[label], "rs")
        close(MRY * recipe(rs), printed, 0.08)  # rounding, plus the errors of Tables 3 and 4


def test_vwn_table_7():
    models = {"RPA": "rpa", "Wigner": "wigner", "GL": "gl", "JMW": "jmw", "P": perdew_1979(), "Present": "vwn5"}
    for label, row in rows("vwn1980_table7", "row").items():
        rs, printed = series(row, "rs")
        ours = gas.eps_x(rs) if label == "X" else gas.eps_c(rs, 0, models[label])
        close(-MRY * ours, printed, 0.09 if label == "RPA" else 0.051)  # the RPA row is from Table 3


def test_1991a_table_1():
    printed = columns("wp1991a_table1")
    zeta = printed["zeta"]
    for column, form in {"I": "exact", "I_vbh": "vbh", "d_minus3": "hu_langreth", "g3": "g3", "I_vwn": "vwn"}.items():
        close(gas.spin_scaling(zeta, form), printed[column], 6e-4)
    metallic, dense = (gas.eps_c(rs, zeta, "rpa") / gas.eps_c(rs, 0, "rpa") for rs in (0.5, 0.01))
    known = ~np.isnan(printed["rpa_rs0.5"])
    close(metallic[known], printed["rpa_rs0.5"][known], 6e-4)
    close(dense[:4], printed["rpa_rs0.01"][:4], 1e-3)
    # The print is wrong at zeta = 0.8, 0.9 and 0.999. These values follow from computed_rpa.csv.
    close(dense[4:7], [0.7963, 0.7188, 0.5723], 5e-5)
    assert np.all(dense[4:7] - printed["rpa_rs0.01"][4:7] > 2e-3)


def test_1991a_table_2():
    zeta, *printed = columns("wp1991a_table2").values()
    close(gas.exchange_gradient_ratios(zeta), printed[:3], 6e-4)
    close(gas.gradient_coefficient("exchange"), -0.00166721, 5e-9)
    fitted = gas.correlation_gradient_ratios(-zeta, interpolate=True)  # D is odd
    close([fitted.C, -fitted.D, fitted.E], printed[3:], 5e-4)
    close(gas.correlation_gradient_ratios(-zeta), fitted, 5e-4)
    between = np.linspace(0, 1, 101)
    assert_allclose(gas.g(between), gas.correlation_gradient_ratios(between, True).C, rtol=0.011)  # the paper's 1 %


@pytest.mark.parametrize("row", table("wp1991b_table1"), ids="{0[method]}-{0[zeta]}".format)
def test_1991b_table_1(row):
    (z, printed), p = series(row, "z"), gas.Point.from_rs(1e-7, row["zeta"])
    # The printed "Exact" rows are 0.15-0.4 % too small.
    model, tolerance = ("rpa", 0.13) if row["method"] == "Exact" else ("pade_rpa", 0.007)
    close(-1000 * p.ks / (np.pi * p.g**2) * gas.hole_k(z * p.g * p.ks, p.rs, p.zeta, model), printed, tolerance)
    close(-1000 * gas.hole_scaling(z, p.zeta, model), printed, tolerance)


@pytest.mark.parametrize("row", table("wp1991b_table2"), ids="{0[method]}-{0[rs]}".format)
def test_1991b_table_2(row):
    zeta, printed = series(row, "zeta")
    # The "Exact" rows are VWN's Table 3, rounded, and at rs = 0.5, zeta = 0.6 its two errors add up.
    model, tolerance = {
        "Pade": ("pade_rpa", 0.06),
        "Exact": ("rpa", 0.09),
        "PW": ("pw_rpa", 0.05),
        "VWN": ("vwn5_rpa", 0.05),
    }[row["method"]]
    worst = (zeta == 0.6) & (model == "rpa") & (row["rs"] == 0.5)
    assert np.all(abs(-MRY * gas.eps_c(row["rs"], zeta, model) - printed) <= np.where(worst, 0.21, tolerance))


@pytest.mark.parametrize("row", table("wp1991b_table3"), ids="{0[method]}-{0[rs]}".format)
def test_1991b_table_3(row):
    zeta, printed = series(row, "zeta")
    close(-MRY * gas.eps_c(row["rs"], zeta, row["method"]), printed, 0.06)


def test_loos_gill_table_1():
    for row in table("lg2011_table1"):
        ours = getattr(gas.high_density([0, 1]), row["coefficient"])
        close(ours, [row["para"], row["ferro"]], 5e-8 if row["coefficient"] == "eps0a" else 1e-10)


@pytest.mark.parametrize("model", ["dpi", "dpi_modified"])
def test_loos_gill_table_2(model):
    printed = columns("lg2011_table2")
    # Our reconstruction misses the entries at rs = 2 by one unit of the last digit.
    tolerance = [1.1e-4, 5e-5, 5e-5, 5e-6, 5e-6, 5e-7]
    assert np.all(abs(-gas.eps_c(printed["rs"], 1, model) - printed[model]) <= tolerance)
    # Between the two phases it is VWN's eq 3.2, with the stiffness of PW92.
    rs, f = printed["rs"], 0.219147  # f(0.5) = (1.5^(4/3) + 0.5^(4/3) - 2) / (2^(4/3) - 2)
    rise = f * (gas.spin_stiffness(rs, "pw") * 15 / 16 / 1.709921 + gap(rs, model) / 16)
    assert_allclose(gas.eps_c(rs, 0.5, model) - gas.eps_c(rs, 0, model), rise, rtol=3e-6)
    assert gas.susceptibility_enhancement(20, model) == pytest.approx(4.2, abs=0.05)  # PW92's


def test_ma_brueckner_coefficient():
    close(gas.gradient_integrals()[0], 5 / 9, 1e-14)  # exact
    close(gas.gradient_integrals()[1:], [0.82872, 0.59136], 1e-5)  # both are one off in the last digit
    close(2 * gas.gradient_coefficient(), 8.470e-3, 5e-7)  # rydberg
    close(gas.gradient_beta(), 0.06672455060314922, 3e-12)  # Libxc's, which is good to 2e-12


def test_refitting_recovers_the_published_curves():
    """The paper does not give its weights, so curves are compared and not parameters."""
    rs, published = np.geomspace(0.5, 100, 30), gas.VWNModel()
    data = gas.ceperley_alder(0)
    close(MRY * gas.fit_vwn(data.rs[2:], data.eps_c[2:])(rs), MRY * published.para(rs), 0.001)
    ferro = gas.fit_vwn(*gas.ceperley_alder(1), curve="ferro")
    close(MRY * ferro(rs), MRY * published.ferro(rs), 0.5)  # the accuracy that the paper claims
    stiffness = gas.fit_vwn(data.rs[2:], gas.spin_stiffness(data.rs[2:], "rpa"), curve="stiffness_rpa")
    assert_allclose(stiffness(rs), gas.spin_stiffness(rs, "rpa"), rtol=0.003)  # the paper's 0.2 %, on one digit
