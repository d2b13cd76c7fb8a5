"""What help() shows of the public names, and the examples in it."""

import doctest
import inspect
import re

import pytest

import pyscf_ueg
from pyscf_ueg import gas, pylibxc, systems

LONGEST_SIGNATURE = 500  # characters; one expanded ArrayLike has more than 300
WITH_EXAMPLES = (
    "pyscf_ueg.register",
    "pyscf_ueg.attach",
    "pyscf_ueg.functional",
    "pyscf_ueg.Functional.evaluate",
    "pyscf_ueg.define",
    "pyscf_ueg.correlation_energy",
    "gas.eps_c",
    "gas.potential",
    "pylibxc.LibXCFunctional",
    "systems.solve_atom",
    "systems.atom_energies",
    "systems.grid_density",
    "systems.read_molecule",
    "systems.assess",
)


def members_of(cls):
    """The methods and properties that we wrote."""
    for base in cls.__mro__:
        if not base.__module__.startswith("pyscf_ueg"):
            continue
        for name, member in vars(base).items():
            is_public = not name.startswith("_") or name == "__call__"
            is_field = name in getattr(cls, "_fields", ())
            if is_public and not is_field and hasattr(member, "__get__"):
                yield name, getattr(cls, name)


def public_objects():
    for module in pyscf_ueg, gas, pylibxc, pylibxc.util, systems:
        for name in module.__all__:
            item = getattr(module, name)
            label = f"{module.__name__.rpartition('.')[2]}.{name}"
            if callable(item):
                yield label, item
            if inspect.isclass(item):
                yield from ((f"{label}.{member_name}", member) for member_name, member in members_of(item))


PUBLIC = dict(public_objects())


def described(docstring, *sections):
    """The names that these sections describe, each with a type and an indented text."""
    names = set()
    for section in sections:
        found = re.search(rf"^{section}\n-+\n(.*?)(?=^[\w ]+\n-{{3,}}|\Z)", docstring, re.MULTILINE | re.DOTALL)
        for entry in re.findall(r"^(\S.*?) : .+\n +\S", found[1] if found else "", re.MULTILINE):
            names.update(name.strip("*") for name in entry.split(", "))
    return names


@pytest.mark.parametrize("label", PUBLIC)
def test_help_describes_each_argument_and_the_result(label):
    item = PUBLIC[label]
    assert item.__doc__
    docstring = inspect.cleandoc(item.__doc__)
    if not callable(item) or (inspect.isclass(item) and issubclass(item, BaseException)):
        return
    signature = inspect.signature(item)
    assert "numpy._typing" not in str(signature)
    assert len(str(signature)) < LONGEST_SIGNATURE or label in ("systems.assess", "systems.sample")
    arguments = {name for name in signature.parameters if name != "self" and not name.startswith("_")}
    if inspect.isclass(item):
        assert arguments <= described(docstring, "Parameters", "Attributes")
    else:
        assert arguments == described(docstring, "Parameters")
        assert signature.return_annotation in (None, "None") or "\nReturns\n-------\n" in docstring


@pytest.mark.parametrize("label", [label for label, item in PUBLIC.items() if ">>>" in (item.__doc__ or "")])
def test_the_example_prints_what_it_shows(label, monkeypatch, tmp_path, registered):
    monkeypatch.chdir(tmp_path)
    pyscf_ueg.unregister()
    example = doctest.DocTestParser().get_doctest(inspect.cleandoc(PUBLIC[label].__doc__), {}, label, None, None)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example).failed == 0


@pytest.mark.parametrize("label", WITH_EXAMPLES)
def test_the_most_used_names_have_an_example(label):
    assert ">>>" in PUBLIC[label].__doc__
