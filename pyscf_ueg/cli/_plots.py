"""The figures of the command."""

import importlib.util
import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._units import Unit
from ..radial import NOBLE_GASES, Species
from ..systems import Assessment, AtomResult, RadialAtom, radial_profile
from ._output import printable, report

_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg")
_MARKERS = "osD^v<>PX"
_MOST_LABELS = 24  # species named along the axis
_MOST_REACTIONS = 40


def check_file(path: str) -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise ImportError("Plots need the 'plot' extra: pip install matplotlib")
    file = Path(path)
    if file.suffix.lower() not in _FORMATS:
        raise ValueError(f"The plot's name must end in one of {', '.join(_FORMATS)}; got {path!r}.")
    if file.is_dir() or not file.parent.is_dir() or not os.access(file if file.exists() else file.parent, os.W_OK):
        raise ValueError(f"Cannot write {path}: it must be a file in a folder that exists and is writable.")


def _two_panels(width: float, **options: Any) -> Any:
    from matplotlib.figure import Figure

    panels = Figure(figsize=(width, 6.5), layout="constrained").subplots(2, sharex=True, **options)
    for panel in panels:
        panel.axhline(0, color="0.6", linewidth=0.8)
        panel.grid(alpha=0.25)
    return panels


def _save(panel: Any, path: str, title: str | None = None) -> None:
    panel.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, title=title)
    panel.figure.savefig(path, dpi=150)
    report(f"wrote {path}")


def comparison(
    results: Sequence[AtomResult], names: Sequence[str], unit: Unit, title: str, per_electron: bool, path: str
) -> None:
    """Ma and Brueckner's figure 6, and below it the errors on a scale that separates the good functionals."""
    top, bottom = _two_panels(9, height_ratios=(3, 2))
    against_z = per_electron or len(results) > _MOST_LABELS
    results = sorted(results, key=lambda x: Species.parse(x.species)) if against_z else results
    species = [Species.parse(result.species) for result in results]
    x = [one.Z for one in species] if against_z else list(map(str, species))
    scale = unit.per_hartree / np.array([one.electrons if per_electron else 1 for one in species])
    exact = np.array([result.exact.correlation if result.exact else np.nan for result in results]) * scale
    size = 4 if len(results) <= _MOST_LABELS else 2
    top.plot(x, -exact, "k*", markersize=4 + 1.5 * size, label="exact", zorder=3)
    curves = [np.array([result.energies[name] for result in results]) * scale for name in names]
    for name, energies, marker in zip(names, curves, itertools.cycle(_MARKERS)):
        top.plot(x, -energies, marker=marker, markersize=size, linewidth=1, label=name)
        bottom.plot(x, exact - energies, marker=marker, markersize=4, linewidth=1)
    if np.max(curves) > (highest := -np.min(curves)) > 0:  # the bare gradient term would flatten the rest
        top.set_ylim(-0.5 * highest, 1.08 * np.nanmax([highest, *-exact]))
    quantity = "$-E_c/N$" if per_electron else "$-E_c$"
    top.set(title=title, ylabel=f"{quantity} ({unit.label})")
    bottom.set_yscale("symlog", linthresh=10 ** round(np.log10((1e-3 if per_electron else 1e-2) * unit.per_hartree)))
    bottom.yaxis.set_major_formatter("{x:g}")
    bottom.set(xlabel="nuclear charge $Z$" if against_z else "species", ylabel=f"error in {quantity} ({unit.label})")
    if against_z:
        nobles = [Z for Z in NOBLE_GASES if species[0].Z <= Z <= species[-1].Z]
        ticks = nobles if len(nobles) > 3 else sorted({one.Z for one in species})[:: 1 + len(species) // _MOST_LABELS]
        bottom.set_xticks(ticks, [f"{Z}\n{Species(Z)}" for Z in ticks])
    elif max(len(str(one)) for one in species) * len(species) > 60:
        bottom.tick_params(axis="x", labelrotation=60)
    if np.isnan(exact).all():
        bottom.text(0.5, 0.7, "no exact energies for these species", ha="center", transform=bottom.transAxes)
    _save(top, path)


def radial(atom: RadialAtom, names: Sequence[str], unit: Unit, path: str) -> None:
    """Ma and Brueckner's figure 7. On the logarithmic axis, r times an integrand keeps areas true."""
    top, bottom = _two_panels(8, height_ratios=(2, 1))
    Z, charge = Species.parse(atom.species)
    profile = radial_profile(atom, names, np.geomspace(0.02 / Z, 15 / max(1, charge) ** 0.5, 400))
    r = profile.r
    for name, integrand in profile.energies.items():
        top.plot(r, r * integrand * unit.per_hartree, label=name)
    top.set(title=f"Where the correlation energy of {atom.species} arises", ylabel=rf"$dE_c\,/\,d\ln r$ ({unit.label})")
    bottom.plot(r, r * profile.electrons, "k")
    bottom.set(xscale="log", xlim=(r[0], r[-1]), xlabel="$r$ (bohr)", ylabel=r"$dN\,/\,d\ln r$ (electrons)")
    _save(top, path)


def reaction_errors(result: Assessment, method: str, path: str) -> None:
    """A row for each reaction, or for many a row for each set and string, with a bar over the middle half."""
    from matplotlib.figure import Figure

    whole = result._finished()
    errors = np.array([[x.energies[xc] - x.reference for xc in result.xc] for x in whole])
    sets = np.array([x.set for x in whole])
    many = len(whole) > _MOST_REACTIONS
    labels = list(dict.fromkeys(sets.tolist())) if many else [x.label for x in whole]
    row_height = 0.3 * len(result.xc) if many else 0.26
    axes = Figure(figsize=(9, 2 + row_height * len(labels)), layout="constrained").subplots()
    axes.axvline(0, color="0.4", linewidth=0.8)
    for k, (xc, statistics) in enumerate(result.statistics().items()):
        rows = np.arange(len(labels)) + (k - (len(result.xc) - 1) / 2) * (0.8 if many else 0.4) / len(result.xc)
        style: dict[str, Any] = {"color": f"C{k}", "label": f"{xc} ({statistics.mean_abs:.3g})"}
        for row, label in zip(rows, labels, strict=True) if many else ():
            own = errors[sets == label, k]
            axes.plot(own, np.full_like(own, row), "|", color=f"C{k}", alpha=0.4)
            axes.plot(np.percentile(own, [25, 75]), [row, row], linewidth=5, **style)
            style["label"] = None
        if not many:
            axes.plot(errors[:, k], rows, _MARKERS[k % len(_MARKERS)], markersize=5, **style)
    axes.set_yticks(range(len(labels)), [printable(label)[-40:] for label in labels], parse_math=False)
    axes.set(
        ylim=(len(labels) - 0.5, -0.5),
        xlabel=f"computed minus reference ({result.unit})",
        title=f"Reaction energies: {method}",
    )
    axes.grid(alpha=0.25)
    _save(axes, path, "mean abs error")
