"""Find an arm's payload, and its joints' armature, damping and friction, from logged efforts."""

import json
from argparse import ArgumentParser, Namespace

import hodyn_pin as hp
from hodyn_pin.cli import common
from hodyn_pin.cli.motion import add_motion, load_runs
from hodyn_pin.cli.output import say
from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.loading.parameters import require_parameters_path


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    add_motion(parser)
    add = parser.add_argument
    add("--at", metavar="FRAME", help="that carries the payload (default: the chain's last)")
    add("-o", "--output", metavar="FILE.yaml", help="write what was found, for --parameters")
    add("--json", action="store_true", help="print it as JSON")
    add(
        "--html",
        metavar="PAGE.html",
        help="write a page of the torques: measured, before and after",
    )
    parser.set_defaults(saves_table=False)


@compiling_late()
def run(arguments: Namespace) -> int:
    common.check_outputs(arguments)
    if arguments.output:
        require_parameters_path(arguments.output)
    arguments.fixed_base = True
    found = hp.identify(load_runs(arguments, common.load_robot(arguments)), at=arguments.at)
    if arguments.output:
        found.save(arguments.output)
    page = arguments.html and found.save_page(arguments.html)
    if arguments.json:
        print(json.dumps(found.as_dict(), indent=2))
    else:
        say(found)
    for path in filter(None, (arguments.output, page)):
        common.tell(arguments, f"wrote {path}")
    return 0
