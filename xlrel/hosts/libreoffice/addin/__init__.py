"""The code that the extension carries into LibreOffice.

It runs in LibreOffice's Python, which may be as old as 3.8 and cannot import xlrel: use only the
standard library, `uno` and relative imports.
"""

# Saved .ods files call each function as SERVICE.NAME, so this name can never change.
SERVICE = "org.xlrel.Functions"
STARTUP = "org.xlrel.Startup"
SETTINGS_FILE = "settings.json"
