"""The LibreOffice host: an extension that passes each call to a worker in xlrel's own Python."""

from xlrel.hosts.libreoffice.doctor import diagnose
from xlrel.hosts.libreoffice.installation import install, uninstall

__all__ = ["diagnose", "install", "uninstall"]
