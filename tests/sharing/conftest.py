from tests.libreoffice.fixtures import libreoffice, plain_office  # noqa: F401
