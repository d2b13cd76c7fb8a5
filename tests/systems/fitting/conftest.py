import pytest

import pyscf_ueg

from .tiny import TinySets


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    return TinySets(tmp_path_factory.mktemp("tiny"))


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyscf_ueg.unregister()
