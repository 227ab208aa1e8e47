"""Fixtures that start real LibreOffice. XLREL_SOFFICE chooses which."""

import pytest

from tests.libreoffice import driver
from xlrel.hosts.libreoffice import suite


@pytest.fixture(scope="session")
def libreoffice():
    """The suite under test. Without one, the test is skipped."""
    try:
        found = suite.find()
    except suite.NotInstalled as error:
        pytest.skip(str(error))
    if missing := found.missing_parts():
        pytest.skip(f"LibreOffice lacks {', '.join(missing)}")
    return found


@pytest.fixture(scope="session")
def office(libreoffice, tmp_path_factory):
    with driver.started(tmp_path_factory.mktemp("office")) as running:
        yield running


@pytest.fixture(scope="session")
def plain_office(libreoffice, tmp_path_factory):
    """A LibreOffice without the add-in, even where xlrel is installed for all users."""
    with driver.started(tmp_path_factory.mktemp("plain-office"), addin=False) as running:
        yield running
