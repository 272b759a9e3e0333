"""A script that expands the xacro job on its standard input. See `reading.expand_xacro`."""

import json
import re
import runpy
import sys
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import xacro
import xacro.substitution_args

# Importing the package would load Pinocchio, which takes longer than the expansion.
HERE = Path(__file__).parent
packages = runpy.run_path(str(HERE / "packages.py"))
text = runpy.run_path(str(HERE.parent / "support/text.py"))


def expand(job: dict[str, Any]) -> dict[str, Any]:
    parse_text, texts = xacro.parse, []

    def find(name: str) -> str:
        """A missing package is an error only if something is read from it: a mesh can wait."""
        folders = packages["package_folders"](name, map(Path, job["roots"]))
        return str(next(folders, f"package://{name}"))

    def parse(content: str | None, filename: str) -> Any:
        if missing := re.search(r"package:/+([^/]+)", filename):
            sys.exit(f"package {missing[1]!r} was not found; add its folder to the package dirs")
        texts.append(content or text["tidy_xml"](text["decode"](Path(filename).read_bytes())))
        try:
            return parse_text(with_prefixes_declared(texts[-1]))
        except ExpatError as error:
            sys.exit(f"malformed XML in {filename}: {error}")

    xacro.parse = parse  # so that included files are read as forgivingly
    xacro.substitution_args._eval_find = find  # private, so the version of xacro is bounded
    xacro.substitution_args._eval_dirname = lambda _: str(
        Path(xacro.filestack[-1]).absolute().parent
    )
    xacro.substitution_args_context["filename"] = job["path"]
    xacro.init_stacks(job["path"])
    document = parse(job["text"], job["path"])
    xacro.process_doc(document, mappings=dict(job["arguments"]))
    words = set(re.findall(r"""arg\b[^<>()]*?[\s"']([\w./-]+)["')]""", " ".join(texts)))
    unused = [name for name in job["arguments"] if name not in words]
    macros = re.findall(r"""<xacro:macro\s[^<>]*?\bname\s*=\s*["']([^"']+)""", " ".join(texts))
    expanded = document.toprettyxml(indent="  ")
    return {"text": expanded, "unused": unused, "macros": [name.lower() for name in macros]}


def explain(error: Exception) -> str:
    """The cause, with the macro and the included file that xacro was in. It keeps no lines."""
    cause = " ".join(str(error).split()) or type(error).__name__
    if isinstance(error, RecursionError) or "maximum recursion depth" in cause:
        cause = "a file includes itself, or a macro calls itself, without end"
    for macro in (xacro.macrostack or [])[-1:]:
        cause += f", in macro {macro.body.getAttribute('name')!r} of {macro.history[-1][-1]}"
    for included in (xacro.filestack or [])[1:][-1:]:
        cause += f", while including {included}"
    return cause


def with_prefixes_declared(xml: str) -> str:
    used = set(re.findall(r"[<\s]([A-Za-z_]\w*):[\w.-]+[\s=/>]", xml)) - {"xml", "xmlns"}
    missing = used - set(re.findall(r"xmlns:(\w+)", xml))
    declarations = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in sorted(missing))
    return re.sub(r"<[\w:]+", lambda root: root[0] + declarations, xml, count=1)


if __name__ == "__main__":
    output, sys.stdout = sys.stdout, sys.stderr  # the file may print
    try:
        json.dump(expand(json.load(sys.stdin)), output)
    except Exception as error:
        sys.exit(explain(error))
