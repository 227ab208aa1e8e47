import sys

from xlrel.cli import main

if __name__ == "__main__":
    sys.exit(main())
