from tests.libreoffice.fixtures import libreoffice, office, plain_office  # noqa: F401
