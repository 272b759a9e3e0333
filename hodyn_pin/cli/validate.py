"""Check the algorithms on robots against Pinocchio and against each other."""

import json
from argparse import ArgumentParser, Namespace

import hodyn_pin as hp
from hodyn_pin.cli import common
from hodyn_pin.cli.output import complain, say


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser, nargs="+")
    add = parser.add_argument
    add("--order", type=int, default=5, metavar="R", help="of the round trips (default 5)")
    add("--seed", type=int, default=0, help="of the random states (default 0)")
    add("--json", action="store_true", help="print an object, or for many robots a list of them")


def run(arguments: Namespace) -> int:
    results = []
    for name in arguments.robot:
        try:
            robot = common.load_robot(arguments, name)
        except hp.UrdfError as error:
            complain(f"error: {error}")
            results.append({"file": name, "ok": False, "error": str(error)})
            continue
        report = hp.validate(robot, order=arguments.order, seed=arguments.seed)
        results.append({"file": name, **report.as_dict()})
        if not arguments.json:
            say(f"{name}: {'ok' if report.ok else 'FAILED'}\n{report}\n")
    passed = sum(bool(result["ok"]) for result in results)
    if arguments.json:
        print(json.dumps(results if len(results) > 1 else results[0], indent=2))
    elif len(results) > 1:
        say(f"{passed} of {len(results)} robots are ok")
    return 2 if any("error" in result for result in results) else int(passed < len(results))
