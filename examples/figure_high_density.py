"""Loos-Gill figures 1 and 2: the five spin scalings of the high-density expansion, and the pairs in lambda1."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

zeta = 1 - np.linspace(1, 0, 120) ** 3  # dense near 1, where two curves have a minimum
series, para = gas.high_density(zeta)._asdict(), gas.high_density(0)._asdict()
labels = {
    "lambda0": r"$\lambda_0$",
    "eps0a": r"$\varepsilon_0^a$",
    "eps0b": r"$\varepsilon_0^b$",
    "lambda1a": r"$\lambda_1^a$",
    "lambda1b": r"$\lambda_1^b$",
}

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.6), layout="constrained")
inset, close = left.inset_axes((0.17, 0.12, 0.42, 0.36)), zeta > 0.97
for name, label in labels.items():
    ratio = series[name] / para[name]
    (line,) = left.plot(zeta, ratio, label=label)
    if name in ("eps0a", "lambda1a"):
        inset.plot(zeta[close], 1000 * (ratio - ratio.min())[close], color=line.get_color())
for share, label in zip(gas.lambda1_shares(zeta), ["up-up", "down-down", "up-down"], strict=True):
    right.plot(zeta, share, label=label)
left.set(xlabel=r"spin polarisation $\zeta$", ylabel=r"coefficient over its value at $\zeta = 0$", ylim=(0.3, 1.12))
inset.set(xlim=(0.98, 1.001), ylim=(-0.5, 12), xticks=[0.98, 0.99, 1], ylabel="above the minimum\n(thousandths)")
inset.yaxis.label.set_size("small")
right.set(xlabel=r"spin polarisation $\zeta$", ylabel=r"share of $\lambda_1$")
left.legend(ncols=5, loc="upper center", columnspacing=1)
right.legend()
figure.savefig("high_density.png", dpi=150)
