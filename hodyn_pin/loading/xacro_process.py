"""A script that expands the xacro job on its standard input. See `reading.expand_xacro`."""

import json
import runpy
import sys
from pathlib import Path
from typing import Any

# Importing the package would load Pinocchio, which takes longer than the expansion.
HERE = Path(__file__).parent
packages = runpy.run_path(str(HERE / "packages.py"))
text = runpy.run_path(str(HERE.parent / "text.py"))


def expand(job: dict[str, Any]) -> str:
    import xacro
    import xacro.substitution_args

    def find(name: str) -> str:
        for folder in packages["package_folders"](name, map(Path, job["roots"])):
            return str(folder)
        raise LookupError(f"package {name!r} was not found; add its folder to the package dirs")

    def parse_file(_content: None, filename: str) -> Any:
        return parse(text["without_declaration"](text["decode"](Path(filename).read_bytes())))

    parse, xacro.parse = xacro.parse, parse_file  # so that included files are decoded alike
    xacro.substitution_args._eval_find = find  # private, so the version of xacro is bounded
    xacro.init_stacks(job["path"])
    document = parse(job["text"])
    xacro.process_doc(document, mappings=job["arguments"])
    return str(document.toprettyxml(indent="  "))


if __name__ == "__main__":
    output, sys.stdout = sys.stdout, sys.stderr  # the file may print
    try:
        output.write(expand(json.load(sys.stdin)))
    except Exception as error:
        sys.exit(" ".join(str(error).split()) or type(error).__name__)
