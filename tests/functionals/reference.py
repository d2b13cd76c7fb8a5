"""The functionals again, in mpmath, as the papers print them. Nothing here comes from the package.

The constants of the later functionals are those that Libxc uses.
"""

import itertools
import math
from types import SimpleNamespace

from mpmath import asinh, atan, cbrt, exp, log, mp, mpf, pi, sqrt


def numbers(text):
    return [mpf(word) for word in text.split()]


class Gas:
    def __init__(self, up, down, uu=0, ud=0, dd=0, tau_up=0, tau_down=0):
        self.n, self.sigma, self.tau = up + down, uu + 2 * ud + dd, tau_up + tau_down
        self.spins = (up, uu, tau_up), (down, dd, tau_down)
        self.z = (up - down) / self.n
        self.rs = cbrt(3 / (4 * pi * self.n))
        self.a, self.b = cbrt(1 + self.z), cbrt(1 - self.z)
        self.f = (self.a**4 + self.b**4 - 2) / (2 * (cbrt(2) - 1))
        self.fpp = 4 / (9 * (cbrt(2) - 1))
        self.g = (self.a**2 + self.b**2) / 2
        self.kf = cbrt(3 * pi**2 * self.n)
        self.ks = sqrt(4 * self.kf / pi)
        self.t2 = self.sigma / (2 * self.g * self.ks * self.n) ** 2
        self.s2 = self.sigma / (2 * self.kf * self.n) ** 2


def pade(p, name):
    A, x0, b, c = numbers(
        {
            "P": "0.0310907 -0.10498 3.72744 12.9352",
            "F": "0.01554535 -0.32500 7.06042 18.0578",
            "a": "0 -0.0047584 1.13107 13.0045",
            "Pr": "0.0310907 -0.409286 13.0720 42.7198",
            "Fr": "0.01554535 -0.743294 20.1231 101.578",
            "ar": "0 -0.228344 1.06835 11.4813",
        }[name]
    )
    x, Q = sqrt(p.rs), sqrt(4 * c - b * b)
    X, t = x * x + b * x + c, atan(Q / (2 * x + b))
    inner = log((x - x0) ** 2 / X) + 2 * (b + 2 * x0) / Q * t
    return (A or -1 / (6 * pi**2)) * (log(x * x / X) + 2 * b / Q * t - b * x0 / (x0 * x0 + b * x0 + c) * inner)


def eq32(p, alpha, gap, fpp=None):
    fpp = fpp or p.fpp
    return alpha * p.f / fpp * (1 + (fpp * gap / alpha - 1) * p.z**4)


def vwn(p, form, rpa=""):
    P = pade(p, "P" + rpa)
    gap = pade(p, "F" + rpa) - P
    if form == 1:
        return P + gap * p.f
    if form >= 4:
        return P + eq32(p, pade(p, "ar" if form == 4 else "a" + rpa), gap)
    rpa_gap = pade(p, "Fr") - pade(p, "Pr")
    rpa_term = eq32(p, pade(p, "ar"), rpa_gap)
    return P + (rpa_term + (gap - rpa_gap) * p.f if form == 2 else gap / rpa_gap * rpa_term)


PW = ("0.21370 7.5957 3.5876 1.6382 0.49294 1", "0.20548 14.1189 6.1977 3.3662 0.62517 1",
      "0.11125 10.357 3.6231 0.88026 0.49671 1")  # fmt: skip
PW_RPA = ("0.082477 5.1486 1.6483 0.23647 0.20614 0.75", "0.035374 6.4869 1.3083 0.15180 0.082349 0.75",
          "0.028829 10.357 3.6231 0.47990 0.12279 1")  # fmt: skip


def pw(p, table=PW, mod=False, amplitudes=None):
    curves, x = [], sqrt(p.rs)
    amplitudes = numbers(amplitudes or ("0.0310907 0.01554535 0.0168869" if mod else "0.031091 0.015545 0.016887"))
    for A, row in zip(amplitudes, table, strict=True):
        a1, b1, b2, b3, b4, power = numbers(row)
        series = b1 * x + b2 * x**2 + b3 * x**3 + b4 * p.rs ** (power + 1)
        curves.append(-2 * A * (1 + a1 * p.rs) * log(1 + 1 / (2 * A * series)))
    return curves[0] + eq32(p, -curves[2], curves[1] - curves[0], None if mod else mpf("1.709921"))


def pz(p, para="0.0020 -0.0116", ferro="0.0007 -0.0048"):
    def curve(text):
        gamma, b1, b2, A, B, C, D = numbers(text)
        if p.rs >= 1:
            return gamma / (1 + b1 * sqrt(p.rs) + b2 * p.rs)
        return A * log(p.rs) + B + C * p.rs * log(p.rs) + D * p.rs

    P, F = (
        curve("-0.1423 1.0529 0.3334 0.0311 -0.048 " + para),
        curve("-0.0843 1.3981 0.2611 0.01555 -0.0269 " + ferro),
    )
    return P + (F - P) * p.f


def hl(p, cp, rp, cf, rf):
    P, F = (
        -c / 2 * ((1 + x**3) * log(1 + 1 / x) + x / 2 - x * x - mpf(1) / 3)
        for c, x in ((cp, p.rs / rp), (cf, p.rs / rf))
    )
    return P + (F - P) * p.f


def gradient(p, coefficient):
    return coefficient * p.sigma / cbrt(p.n) ** 7


def eq53(eps, term, y):
    return eps / (1 - term / (mpf(y) * eps)) ** mpf(y) if eps < 0 else mpf(0)


def mb(p, y):
    return eq53(pw(p, mod=True), gradient(p, mpf("0.00423488753") * p.g), y)


def with_h(p, eps, beta, gamma):
    A = beta / gamma / (exp(-eps / (gamma * p.g**3)) - 1)
    return eps + gamma * p.g**3 * log(1 + beta / gamma * p.t2 * (1 + A * p.t2) / (1 + A * p.t2 + (A * p.t2) ** 2))


def cxc(p, cubic):
    a, b, c, d, e, f = numbers("0.002568 0.023266 7.389e-6 8.723 0.472 " + cubic)
    return (a + b * p.rs + c * p.rs**2) / (1 + d * p.rs + e * p.rs**2 + f * p.rs**3)


def pw91(p):
    nu = 16 * cbrt(3 / pi)
    beta = nu * mpf("0.004235")
    H1 = nu * (cxc(p, "0") - mpf("0.002568") + 3 * mpf("0.001667") / 7) * p.g**3 * p.t2
    H1 *= exp(-100 * p.g**4 * p.t2 * p.ks**2 / p.kf**2)
    return with_h(p, pw(p), beta, beta**2 / mpf("0.18")) + H1


def p86(p):
    Cn = mpf("0.001667") + cxc(p, "0.07389")
    phi = mpf("1.745") * mpf("0.11") * mpf("0.004235") / Cn * sqrt(p.sigma / cbrt(p.n) ** 7)
    return pz(p) + exp(-phi) * gradient(p, Cn) / sqrt((p.a**5 + p.b**5) / 2)


def pbe(p, factor=1):
    return with_h(p, pw(p, mod=True), mpf("0.06672455060314922") * factor, (1 - log(2)) / pi**2)


def exchange(p, factor):
    """From the enhancement factor of one spin, as a function of s^2, tau_w and tau, both over the uniform tau."""
    total = 0
    for n, sigma, tau in p.spins:
        kf = cbrt(6 * pi**2 * n)
        s2 = sigma / (2 * kf * n) ** 2
        total -= n * 3 * kf / (4 * pi) * factor(s2, 5 * s2 / 3, tau / (3 * kf**2 * n / 10))
    return total / p.n


def b88(s2, *_):
    x, beta = 2 * cbrt(6 * pi**2) * sqrt(s2), mpf("0.0042")
    return 1 + beta * x**2 / (1 + 6 * beta * x * asinh(x)) / (3 * cbrt(3 / (4 * pi)) / 2)


def pbe_x(s2, *_):
    kappa, mu = numbers("0.804 0.2195149727645171")
    return 1 + kappa - kappa / (1 + mu * s2 / kappa)


def pw91_x(s2, *_):
    a, b, c, d, f = numbers("0.19645 7.7956 0.2743 0.1508 0.004")
    common = 1 + a * sqrt(s2) * asinh(b * sqrt(s2))
    return (common + (c - d * exp(-100 * s2)) * s2) / (common + f * s2**2)


def lyp(p):
    """Miehlich et al., eq 2."""
    a, b, c, d = numbers("0.04918 0.132 0.2533 0.349")
    (na, saa, _), (nb, sbb, _), n, x = *p.spins, p.n, 1 / cbrt(p.n)
    omega, delta = exp(-c * x) / (1 + d * x) * x**11, c * x + d * x / (1 + d * x)
    inner = (
        cbrt(2) ** 11 * 3 * cbrt(3 * pi**2) ** 2 / 10 * (cbrt(na) ** 8 + cbrt(nb) ** 8)
        + (47 - 7 * delta) / 18 * p.sigma
    )
    inner -= (45 - delta) / 18 * (saa + sbb) + (delta - 11) / 9 * (na * saa + nb * sbb) / n
    rest = -2 * n**2 * p.sigma / 3 + (2 * n**2 / 3 - na**2) * sbb + (2 * n**2 / 3 - nb**2) * saa
    return (-4 * a / (1 + d * x) * na * nb / n - a * b * omega * (na * nb * inner + rest)) / n


def r2scan_switch(alpha, text):
    """f, and its slope at 1."""
    c1, c2, d, *c = numbers(text)
    slope = sum(i * x for i, x in enumerate(c))
    if 0 <= alpha <= 2.5:
        return sum(x * alpha**i for i, x in enumerate(c)), slope
    return exp(-c1 * alpha / (1 - alpha)) if alpha < 0 else -d * exp(c2 / (1 - alpha)), slope


def r2scan_x(s2, tau_w, tau):
    eta, dp2, k0, k1, a1 = numbers("0.001 0.361 0.174 0.065 4.9479")
    f, slope = r2scan_switch(
        (tau - tau_w) / (1 + eta * tau_w),
        "0.667 0.8 1.24 1 -0.667 -0.4445555 -0.663086601049 1.451297044490 "
        "-0.887998041597 0.234528941479 -0.023185843322",
    )
    x = ((mpf(20) / 27 + 5 * eta / 3) * slope * k0 * exp(-(s2**2) / dp2**4) + mpf(10) / 81) * s2
    h1 = 1 + k1 - k1 / (1 + x / k1)
    return (h1 + f * (1 + k0 - h1)) * (1 - exp(-a1 / sqrt(sqrt(s2))) if s2 > 1e-20 else 1)


def r2scan(p):
    eta, dp2, b1, b2, b3, chi, beta = numbers(
        "0.001 0.361 0.0285764 0.0889 0.125541 0.12802585262625815 0.06672455060314922"
    )
    ds, gamma, tau_w = (p.a**5 + p.b**5) / 2, (1 - log(2)) / pi**2, p.sigma / (8 * p.n)
    f, slope = r2scan_switch(
        (p.tau - tau_w) / (3 * p.kf**2 * p.n * ds / 10 + eta * tau_w),
        "0.64 1.5 0.7 1 -0.64 -0.4352 -1.535685604549 3.061560252175 -1.915710236206 0.516884468372 -0.051848879792",
    )
    G = (1 - mpf("2.363") * ((p.a**4 + p.b**4) / 2 - 1)) * (1 - p.z**12)

    def local(rs):
        return -b1 / (1 + b2 * sqrt(rs) + b3 * rs), pw(SimpleNamespace(**{**vars(p), "rs": rs}), mod=True)

    (lda0, eps), step = local(p.rs), p.rs * mpf("1e-100")
    lda0_slope, eps_slope = (x.imag / step for x in local(p.rs + 1j * step))  # a complex step cancels nothing
    eps0 = (lda0 + b1 * log(1 + (exp(-lda0 / b1) - 1) * (1 - 1 / sqrt(sqrt(1 + 4 * chi * p.s2))))) * G
    w1 = exp(-eps / (gamma * p.g**3)) - 1
    y = beta * (1 + p.rs / 10) / (1 + mpf("0.1778") * p.rs) / (gamma * w1) * p.t2
    bracket = 20 * p.rs * (lda0_slope * G - eps_slope) - 45 * eta * (lda0 * G - eps)
    y -= slope / (27 * gamma * ds * p.g**3 * w1) * bracket * p.s2 * exp(-(p.s2**2) / dp2**4)
    eps1 = eps + gamma * p.g**3 * log(1 + w1 * (1 - 1 / sqrt(sqrt(1 + 4 * y))))
    return eps1 + f * (eps0 - eps1)


FORMULAS = {
    **{f"vwn_{form}": lambda p, form=form: vwn(p, form) for form in (1, 2, 3, 4)},
    "vwn5": lambda p: vwn(p, 5),
    "vwn_rpa": lambda p: vwn(p, 1, "r"),
    "vwn5_rpa": lambda p: vwn(p, 5, "r"),
    "pw": pw,
    "pw_mod": lambda p: pw(p, mod=True),
    "pw_rpa": lambda p: pw(p, PW_RPA),
    "upw92": lambda p: pw(
        p, ("0.227012 7.5957 3.5876 1.76522 0.523918 1", "0.264193 14.1189 6.1977 4.78287 0.750424 1", PW[2]), True
    ),
    "rpw92": lambda p: pw(p, (PW[0], "0.266529 14.1189 6.1977 4.86059 0.750188 1", PW[2]), True),
    "pw_kk": lambda p: pw(
        p,
        (*PW[:2], "0.086888870 10.357564711 3.623216709 0.439233491 0.411840739 1"),
        True,
        "0.031091 0.015545 0.016886864",
    ),
    "pz": pz,
    "pz_mod": lambda p: pz(p, "0.0020191519406228 -0.0116320663789130", "0.00069255121311694 -0.00480126353790614"),
    "vbh": lambda p: hl(p, *numbers("0.0504 30 0.0254 75")),
    "gl": lambda p: hl(p, *numbers("0.0666 11.4 0.0406 15.9")),
    "hl": lambda p: hl(p, *numbers("0.045 21 0.045 21")),
    "jmw": lambda p: hl(p, *numbers("0.045 21 0.0225"), 21 * cbrt(16)),
    "wigner": lambda p: (1 - p.z**2) * mpf("-0.44") / (p.rs + mpf("7.8")),
    "slater": lambda p: -3 * p.kf / (4 * pi) * (p.a**4 + p.b**4) / 2,
    "mb": lambda p: mb(p, "0.32"),
    "mb_fit": lambda p: mb(p, "0.726"),
    "mb68": lambda p: eq53(mpf("0.0311") * log(p.rs) - mpf("0.048"), gradient(p, mpf("0.004235")), "0.32"),
    "mb68_local": lambda p: mpf("0.0311") * log(p.rs) - mpf("0.048"),
    "gea": lambda p: pw(p, mod=True) + gradient(p, mpf("0.00423488753") * p.g),
    "pbe": pbe,
    "pw91": pw91,
    "p86": p86,
    "acgga": lambda p: pbe(p, (4.5 + sqrt(p.t2)) / (4.5 + mpf("1.467") * sqrt(p.t2))),
    "lyp": lyp,
    "b88": lambda p: exchange(p, b88),
    "pbe_x": lambda p: exchange(p, pbe_x),
    "pw91_x": lambda p: exchange(p, pw91_x),
    "r2scan_x": lambda p: exchange(p, r2scan_x),
    "r2scan": r2scan,
}


def derivatives(formula, point, axes, top):
    """{orders: (value, noise)} for the energy per volume, in those of Libxc's 3 or 7 variables that `axes` lists.

    Forward differences with relative steps of 1e-20 in 170 digits. `noise` bounds their rounding error.
    """
    with mp.workdps(170):
        start = [mpf(float(point[axis])) for axis in axes]
        densities = [mpf(float(x)) for x in point[: 1 + (len(point) == 7)]]
        steps = [x * mpf("1e-20") or cbrt(densities[0]) ** 8 * mpf("1e-34") for x in start]
        grid = [k for k in itertools.product(range(top + 1), repeat=len(start)) if sum(k) <= top]
        table = {}
        for k in grid:
            x = [mpf(float(value)) for value in point]
            for axis, i, step in zip(axes, k, steps, strict=True):
                x[axis] += i * step
            gas = Gas(*x) if len(x) == 7 else Gas(*[x[0] / 2] * 2, *[x[1] / 4] * 3, *[x[2] / 2] * 2)
            table[k] = gas.n * formula(gas)
        noise = max(sum(densities), abs(table[grid[0]])) * mpf("1e-160")
        for axis, level in itertools.product(range(len(start)), range(1, top + 1)):
            below = {k: (*k[:axis], k[axis] - 1, *k[axis + 1 :]) for k in grid if k[axis] >= level}
            table.update({k: table[k] - table[lower] for k, lower in below.items()})
        volumes = {k: math.prod(step**i for step, i in zip(steps, k, strict=True)) for k in grid}
        return {k: (float(table[k] / volumes[k]), float(noise / volumes[k])) for k in grid}
