import pytest

from tests.support.robots import bundled


@pytest.fixture(scope="session")
def tilthex():
    return bundled("tilthex")


@pytest.fixture(scope="session")
def arm():
    return bundled("arm7", base="fixed")
