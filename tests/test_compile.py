"""`hodyn-pin compile`. From here it runs late, when other tests have compiled most kernels."""

import subprocess
import sys


def test_compile_reaches_every_kernel():
    program = (
        "import gc; from hodyn_pin.cli.main import main; from hodyn_pin.core.calls.kernel "
        "import Kernel\n"
        "main(['compile']); print([x.name for x in gc.get_objects() if type(x) is Kernel "
        "and not x._variants])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).endswith("\n[]\n")
