"""Loos-Gill figures 1 and 2: the five spin scalings of the high-density expansion, and the pairs in lambda1."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

zeta = 1 - np.linspace(1, 0, 60) ** 3  # dense near 1, where two curves have a minimum
series, para = gas.high_density(zeta)._asdict(), gas.high_density(0)._asdict()
labels = {
    "lambda0": r"$\lambda_0$",
    "eps0a": r"$\varepsilon_0^a$",
    "eps0b": r"$\varepsilon_0^b$",
    "lambda1a": r"$\lambda_1^a$",
    "lambda1b": r"$\lambda_1^b$",
}

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.2), layout="constrained")
for name, label in labels.items():
    left.plot(zeta, series[name] / para[name], label=label)
for share, label in zip(gas.lambda1_shares(zeta), ["up-up", "down-down", "up-down"], strict=True):
    right.plot(zeta, share, label=label)
left.set(xlabel=r"spin polarisation $\zeta$", ylabel=r"coefficient over its value at $\zeta = 0$")
right.set(xlabel=r"spin polarisation $\zeta$", ylabel=r"share of $\lambda_1$")
left.legend()
right.legend()
figure.savefig("high_density.png", dpi=150)
