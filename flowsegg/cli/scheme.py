"""`flowsegg scheme`."""

from argparse import Namespace

from flowsegg.api.workers.serve import Caller
from flowsegg.cli.options import Commands
from flowsegg.cli.order import add_tolerance, reported
from flowsegg.errors import InputError
from flowsegg.methods.summary import findings, parse_relations, parse_steps


def add_commands(commands: Commands) -> None:
    summary = "give a splitting scheme's orders and leading error"
    command = commands.add("scheme", scheme, summary, files=False)
    command.add_argument(
        "steps",
        nargs="+",
        metavar="FIELD:WEIGHT",
        help="in the order applied; or the name of a published scheme, such as strang",
    )
    add_tolerance(command)
    command.add_argument(
        "--assume",
        action="append",
        default=[],
        metavar="RELATION",
        help="between the fields, such as '[B, [B, [B, A]]] == 0'; may be repeated",
    )
    command.add_argument(
        "--analysis", action="store_true", help="print the error analysis as a .flow file"
    )


def _analyse(caller: Caller, options: Namespace) -> None:
    method = parse_steps(options.steps)
    if options.analysis:
        from flowsegg.methods.errors import analysis

        caller.tell({"analysis": analysis(method._composition(options.tol))})
    if options.json or not options.analysis:
        for part in findings(method, options.tol, parse_relations(options.assume, method)):
            caller.tell(part)


def scheme(options: Namespace) -> bool:
    if options.analysis and options.assume:
        raise InputError("--analysis is for general fields, so it takes no --assume")
    return reported(" ".join(options.steps), "the scheme", _analyse, options, options)
