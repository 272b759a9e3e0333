"""Opening old pickles. Nothing else in the package knows the names and forms that they hold."""

from hodyn_pin.migration import moved_modules, version_1


def install() -> None:
    """Give the old names a meaning again."""
    moved_modules.install()
    version_1.install()
