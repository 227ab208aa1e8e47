"""Excel on Windows, through the BSD part of xlwings."""

from xlrel.hosts.excel.doctor import diagnose
from xlrel.hosts.excel.installation import install, uninstall
from xlrel.hosts.excel.trial import drive

__all__ = ["diagnose", "drive", "install", "uninstall"]
