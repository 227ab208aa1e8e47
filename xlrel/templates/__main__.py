"""Rebuild the shipped workbooks: `python -m xlrel.templates FOLDER [TEMPLATE…]`."""

import sys
from pathlib import Path

from xlrel.templates.catalogue import TEMPLATES, file_name, write

if __name__ == "__main__":
    folder, *chosen = sys.argv[1:]
    for template in chosen or TEMPLATES:
        for language in TEMPLATES[template].languages:
            path = Path(folder) / file_name(template, language)
            write(template, language, path)
            print(path)
