"""Loos-Gill figures 1 and 2: the five spin scalings of the high-density expansion, and the pairs in lambda1."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

labels = {
    "lambda0": r"$\lambda_0$",
    "eps0a": r"$\varepsilon_0^a$",
    "eps0b": r"$\varepsilon_0^b$",
    "lambda1a": r"$\lambda_1^a$",
    "lambda1b": r"$\lambda_1^b$",
}
zeta = 1 - np.linspace(1, 0, 120) ** 3  # dense near 1, where two curves have a minimum
near_one = zeta > 0.97
polarised = gas.high_density(zeta)
unpolarised = gas.high_density(0)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.6), layout="constrained")

# Figure 1, with the two minima enlarged.
inset = left.inset_axes((0.17, 0.12, 0.42, 0.36))
for name, label in labels.items():
    ratio = getattr(polarised, name) / getattr(unpolarised, name)
    (line,) = left.plot(zeta, ratio, label=label)
    if name in ["eps0a", "lambda1a"]:
        above_minimum = ratio - ratio.min()
        inset.plot(zeta[near_one], 1000 * above_minimum[near_one], color=line.get_color())
left.set(xlabel=r"spin polarisation $\zeta$", ylabel=r"coefficient over its value at $\zeta = 0$", ylim=(0.3, 1.12))
left.legend(ncols=5, loc="upper center", columnspacing=1)
inset.set(xlim=(0.98, 1.001), ylim=(-0.5, 12), xticks=[0.98, 0.99, 1])
inset.set_ylabel("above the minimum\n(thousandths)", size="small")

# Figure 2.
up_up, down_down, up_down = gas.lambda1_shares(zeta)
right.plot(zeta, up_up, label="up-up")
right.plot(zeta, down_down, label="down-down")
right.plot(zeta, up_down, label="up-down")
right.set(xlabel=r"spin polarisation $\zeta$", ylabel=r"share of $\lambda_1$")
right.legend()

figure.savefig("high_density.png", dpi=150)
