"""The commands and their options. It loads nothing slow, as every command needs it."""

from __future__ import annotations

import re
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Any

from blocks.problems import suggestion
from engine.fitting.fit import KINDS
from projects.arguments import values

_NEGATIVE = re.compile(r"-([\d.(]|inf|e|s)")


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        try:
            print(f"lagsmith {metadata.version('lagsmith')}")
        except metadata.PackageNotFoundError:
            print("lagsmith (not installed)")
        parser.exit()


def parse(arguments: Sequence[str]) -> Namespace:
    """`command` is the command's name, or "window"."""
    parser = ArgumentParser(
        prog="lagsmith",
        usage="lagsmith [FILE]\n       lagsmith COMMAND ...",
        description="Simulate control loops with dead time. Without a command, open the window.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", prog="lagsmith", dest="command")
    for name, (summary, add_options) in _COMMANDS.items():
        add_options(commands.add_parser(name, help=summary, description=summary))

    if arguments and (arguments[0] in _COMMANDS or arguments[0].startswith("-")):
        options = parser.parse_args(_with_negatives_joined(arguments))
        return options if options.command else parser.error("give a command, or a file to open.")
    if len(arguments) > 1:
        parser.error(f'"{arguments[0]}" is not a command. {suggestion(arguments[0], _COMMANDS)}')
    return Namespace(command="window", file=arguments[0] if arguments else None)


def _with_negatives_joined(arguments: Sequence[str]) -> list[str]:
    """Otherwise argparse takes values such as -1:1, -1e3 and -2/(s+1) for options."""
    joined: list[str] = []
    for argument in arguments:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and _NEGATIVE.match(argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _project(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a project file, or the name of an example")
    add("-o", "--output", metavar="FILE", help="write here and not to standard output")
    add(
        "--set",
        metavar="NAME=VALUE",
        type=values.assignment,
        action="append",
        default=[],
        help="set a variable",
    )
    add("--stop", metavar="T", help="the stop time")
    add("--step", metavar="H", help='the step, or "auto"')
    add("--solver", metavar="NAME", help="ode1 to ode5")
    add("--loop", metavar="NAME", help="the loop to look at (default: the first)")
    _json(parser)


def _run(parser: ArgumentParser) -> None:
    _project(parser)
    parser.add_argument(
        "--signals", metavar="A,B", help="what to write (default: what the scopes show, else all)"
    )


def _metrics(parser: ArgumentParser) -> None:
    _project(parser)
    parser.add_argument("--from", dest="since", metavar="T", default="0", help="measure from this time on")
    parser.add_argument("--to", dest="until", metavar="T", help="measure up to this time (default: the stop)")


def _analyze(parser: ArgumentParser) -> None:
    _project(parser)
    parser.add_argument("--at", metavar="T", default="0", help="linearise where a run stands at this time")


def _stability(parser: ArgumentParser) -> None:
    _analyze(parser)
    parser.add_argument(
        "--vary",
        metavar="NAME=LOW:HIGH",
        type=values.named_range,
        action="append",
        required=True,
        help="what to vary. Give it twice for a map, each with an optional :COUNT",
    )


def _sweep(parser: ArgumentParser) -> None:
    _metrics(parser)
    add = parser.add_argument
    add(
        "--vary",
        metavar="NAME=LOW:HIGH:COUNT",
        type=values.variation,
        action="extend",
        nargs="+",
        required=True,
        help="a range, or NAME=uniform(LOW,HIGH), normal(MEAN,DEVIATION) or lognormal(MEDIAN,SIGMA). Repeatable",
    )
    add("--cases", metavar="N", type=int, help="how many cases to draw (default: 1000)")
    add("--seed", metavar="S", type=int, help="which draws to take (default: 0)")
    add("--margins", action="store_true", help="add each case's stability and margins")
    add("--workers", metavar="N", type=int, help="use at most so many cores (default: all)")
    add("--scheduler", metavar="ADDRESS", help="send the cases to a Dask cluster")


def _tune(parser: ArgumentParser) -> None:
    _project(parser)
    add = parser.add_argument
    add("--free", metavar="A,B", required=True, help="the variables to tune, with any bounds: Kc=0:10,Ti")
    add("--peak", metavar="M", required=True, help="the bound on Ms and Mt, or LOW:HIGH:COUNT for a curve")
    add("--weights", metavar="WY,WU", help="what divides the errors after a step at the output and the input")
    add("--cost", metavar="NAME", default="iae", help="iae (the default), ise or itae")
    add("--over", metavar="NAME=LOW:HIGH", type=values.named_range, help="hold the bound over this range")


def _columns(parser: ArgumentParser) -> None:
    add, timing = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    timing("--time", metavar="C", help="the time's column: a name, or a number from 1 (default: a guess)")
    timing("--sample-time", metavar="T", help="the time between rows, in place of a time column")
    add("--input", metavar="C", help="the column of the plant's input (default: a guess)")
    add("--output", dest="measured", metavar="C", help="the column of the plant's output (default: a guess)")
    add("--input-before", metavar="U", help="the input before the first row (default: the first row's)")
    add("--sheet", metavar="NAME", help="the sheet of a workbook (default: the longest)")
    add("--from", dest="since", metavar="T", help="fit from this time on")
    add("--to", dest="until", metavar="T", help="fit up to this time")


def _fit(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="DATA", help="a CSV, TSV, text or xlsx file")
    _columns(parser)
    add("--model", choices=KINDS, default="first_order", help="what to fit (default: first_order)")
    add("-o", dest="output", metavar="FILE", help="write here and not to standard output")
    _json(parser)


def _design(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="DATA", nargs="?", help="a logged test, to fit the model to")
    _columns(parser)
    add("--model", metavar="FORMULA", help="the plant. With DATA: first_order, second_order or integrating")
    add("--delay-error", metavar="T", default="", help="a time or a percentage (default: 20%%)")
    add("--limits", metavar="LOW:HIGH", default=":", help="the actuator's limits (default: none)")
    add("--peak", metavar="M", default="", help="the bound on Ms and Mt (default: 1.59, or as needed)")
    add("-o", dest="project", metavar="FILE", help="write the project here")
    _json(parser)
    parser.set_defaults(output=None)


def _import(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="MODEL", help="an .mdl or .slx file")
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="the project to write")
    parser.add_argument("--script", metavar="FILE.m", help="read variables from its plain assignments")


_COMMANDS: dict[str, tuple[str, Callable[[ArgumentParser], None]]] = {
    "run": ("simulate a project and write its signals as CSV", _run),
    "metrics": ("measure how well a loop does in a run", _metrics),
    "analyze": ("find a loop's stability and margins, with exact delays", _analyze),
    "stability": ("find the values of a variable that keep a loop stable", _stability),
    "sweep": ("measure a loop over a grid of variables, or by Monte Carlo", _sweep),
    "tune": ("find the best tuning within a bound on Ms and Mt", _tune),
    "fit": ("fit a model with a delay to a logged test", _fit),
    "design": ("tune and compare controllers", _design),
    "import": ("make a project from a Simulink model", _import),
    "examples": ("list the bundled projects", _json),
}
