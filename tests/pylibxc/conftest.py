import pytest

from pyscf_ueg import pylibxc


@pytest.fixture(autouse=True)
def uninstalled_afterwards():
    yield
    pylibxc.uninstall()
