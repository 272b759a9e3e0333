"""What every wing uses: errors, the checks of arguments, text and files."""

from pathlib import Path

PACKAGE_ROOT = Path(__file__).parents[1]
