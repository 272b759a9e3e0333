"""`python -m hodyn_pin` is the `hodyn-pin` command."""

import sys

from hodyn_pin.cli.main import main

sys.exit(main())
