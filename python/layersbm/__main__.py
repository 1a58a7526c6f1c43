"""`python -m layersbm` is the command `layersbm`."""

import sys

from layersbm.cli import main

if __name__ == "__main__":
    sys.exit(main())
