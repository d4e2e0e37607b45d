"""Lagsmith's command line: parse, call, print."""

from __future__ import annotations

import io
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, replace
from typing import Any, BinaryIO

# The matrices are small, and on a busy machine BLAS's threads make them several times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import engine
import projects
from blocks import Model, ModelError, Problem
from blocks.expressions import resolve
from engine.analysis.warning import instability_warnings
from engine.analysis.windows import stability_map
from engine.cancelling import CancelledError
from engine.loops import loop_named
from engine.metrics import LABELS, metrics_of, on_target
from engine.preparation import prepare, read_time
from engine.run import Run
from engine.studies.cases import Experiment
from engine.studies.pools import WorkersLost
from engine.studies.sweep import chunks, column_names, valid_case
from projects.arguments import values as written
from projects.arguments.data import chosen_test
from projects.arguments.options import parse
from projects.catalogue import locate
from projects.files import is_same_file, replacing
from projects.reports import stability as stability_report
from projects.reports import tuning as tuning_report
from projects.reports.fit import fit_object, fit_table
from projects.reports.sweep import SweepTable
from projects.reports.text import aligned, as_csv, as_json, shown
from projects.traces import write_csv, write_json

DONE, NO_ANSWER, REFUSED, INTERRUPTED = 0, 1, 2, 130
_MOST_PROBLEMS = 20
_MAP_POINTS = 41


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = parse(sys.argv[1:] if arguments is None else arguments)
    try:
        status = _COMMANDS[options.command](options)
        sys.stdout.flush()
        return status
    except projects.FileError as error:
        print(f"error: {error}", file=sys.stderr)
    except ModelError as error:
        _report("error", options, error.problems)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    return REFUSED


def _load(options: Namespace) -> projects.Project:
    project = projects.load(locate(options.file))
    if options.loop is not None:
        loop_named(project.model, options.loop)
    return project


def _overrides(options: Namespace) -> dict[str, Any]:
    return {
        "variables": dict(options.set),
        "stop": options.stop,
        "step": options.step,
        "solver": options.solver,
    }


def _with_settings(options: Namespace) -> Model:
    model = _load(options).model
    given = {
        key: value for key, value in _overrides(options).items() if key != "variables" and value is not None
    }
    return replace(model, settings=replace(model.settings, **given))


def _scope(model: Model, options: Namespace) -> dict[str, float]:
    return resolve({**model.variables, **dict(options.set)})[0]


def _report(kind: str, options: Namespace, problems: Iterable[Problem]) -> None:
    lines = [f"{kind}: {options.file or 'design'}: {problem}" for problem in problems]
    if len(lines) > _MOST_PROBLEMS:
        lines[_MOST_PROBLEMS:] = [f"{kind}: and {len(lines) - _MOST_PROBLEMS} more"]
    for line in lines:
        print(line, file=sys.stderr)


@contextmanager
def _output(options: Namespace) -> Iterator[BinaryIO]:
    if options.output in (None, "-"):
        yield sys.stdout.buffer
        return
    if is_same_file(options.output, locate(options.file)):
        raise projects.FileError(f"{options.output}: this is the project itself. Give -o another name.")
    with replacing(options.output) as file:
        yield file


def _run(options: Namespace) -> int:
    model = _load(options).model
    signals = None if options.signals is None else written.signal_names(options.signals, model.diagram)
    run = Run(prepare(model, **_overrides(options)), signals)
    _warn(options, run)
    with _output(options) as file:
        (write_json if options.json else write_csv)(file, run.signals, run.stretches())
    return _outcome(options, run)


def _metrics(options: Namespace) -> int:
    model = _load(options).model
    loops = dict([loop_named(model, options.loop)])
    run = Run(prepare(model, **_overrides(options)).measuring(loops, options.since, options.until), ())
    _warn(options, run)
    run.finish()
    found = asdict(metrics_of(on_target(run))[0])
    _print(options, found, aligned([(LABELS[key], shown(value)) for key, value in found.items()]))
    return _outcome(options, run)


def _warn(options: Namespace, run: Run) -> None:
    _report("warning", options, (*run.warnings, *instability_warnings(run.prepared)))


def _analyze(options: Namespace) -> int:
    model = _load(options).model
    _report("warning", options, prepare(model, **_overrides(options)).flat.wiring.warnings)
    found = engine.analyze(model, options.loop, at=options.at, **_overrides(options))
    _report("note", options, found.notes)
    _print(options, stability_report.analysis_object(found), stability_report.analysis_table(found))
    return DONE


def _stability(options: Namespace) -> int:
    if len(options.vary) > 2:
        raise ModelError("--vary is given more than twice. Give it once for windows, or twice for a map.")
    model, variables = _with_settings(options), dict(options.set)
    scope = _scope(model, options)
    ranges = [each.in_scope(scope) for each in options.vary]
    at = read_time("at", options.at, scope)
    if len(ranges) == 1:
        windows = engine.stable_windows(model, *ranges[0], loop=options.loop, variables=variables, at=at)
        _print(options, {"stable": windows}, stability_report.windows_table(ranges[0], windows))
        return DONE
    across, up = (_MAP_POINTS if each.points is None else each.points for each in options.vary)
    found = stability_map(model, *ranges, loop=options.loop, variables=variables, at=at, size=(across, up))
    table = stability_report.map_table(ranges[0][0], ranges[1][0], found)
    _print(options, table, as_csv(table))
    return DONE


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """Ctrl+C sets the event, so that it never cuts a row in two. A second one ends the command at once."""
    event = threading.Event()

    def notice(*_: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, notice)
    try:
        yield event
    finally:
        signal.signal(signal.SIGINT, usual)


def _progress(total: int, unit: str, is_hidden: bool) -> Any:
    """A bar on standard error, if that is a terminal."""
    from tqdm import tqdm

    return tqdm(total=total, unit=f" {unit}", leave=False, disable=is_hidden or None)


def _sweep(options: Namespace) -> int:
    model = _load(options).model
    design = written.design(options.vary, _scope(model, options), options.cases, options.seed)
    loops = dict([loop_named(model, options.loop)])
    experiment = Experiment(model, loops, since=options.since, until=options.until, **_overrides(options))
    if case := valid_case(experiment, design):
        _report("warning", options, case.flat.wiring.warnings)
    how = {"margins": options.margins, "workers": options.workers, "scheduler": options.scheduler}
    with (
        _interruption() as interruption,
        _output(options) as file,
        closing(SweepTable(file, column_names(design, options.margins), options.json)) as table,
        _progress(len(design), "cases", is_hidden=file.isatty()) as bar,
        closing(chunks(experiment, design, cancelled=interruption.is_set, **how)) as finished,
    ):
        try:
            for chunk in finished:
                table.write(chunk)
                bar.update(len(chunk.metrics))
        except (CancelledError, WorkersLost) as error:
            if not table.rows:  # an old file is worth more than an empty one
                raise KeyboardInterrupt if isinstance(error, CancelledError) else error from None
            _report("error", options, error.problems if isinstance(error, WorkersLost) else ())
    _report("note", options, map(Problem, table.remarks()))
    if table.rows < len(design):
        print(f"interrupted: the first {table.rows:,} of {len(design):,} cases are kept", file=sys.stderr)
        return INTERRUPTED if interruption.is_set() else NO_ANSWER
    return DONE if table.diverged + table.invalid < table.rows else NO_ANSWER


def _tune(options: Namespace) -> int:
    from engine.studies.tuning import NoOptimum, Tuning, trade_off  # it loads scipy, which is slow

    model = _with_settings(options)
    scope = _scope(model, options)
    peaks, is_curve = written.peaks(options.peak, scope), ":" in options.peak
    problem = written.tuning_problem(options.free, options.weights, options.over, scope)
    problem |= {"loop": options.loop, "cost": options.cost, "variables": dict(options.set)}
    found: list[Tuning | NoOptimum] = []
    with suppress(KeyboardInterrupt), _progress(len(peaks), "peaks", is_hidden=not is_curve) as bar:
        for each in trade_off(model, peaks=peaks, **problem):
            found.append(each)
            bar.update()
    tunings = [each for each in found if isinstance(each, Tuning)]
    _report("note", options, dict.fromkeys(note for each in tunings for note in each.notes))
    for peak, each in zip(peaks, found, strict=False):
        if isinstance(each, NoOptimum):
            _report(
                "note" if tunings else "error", options, [Problem(f"at {peak:g}, " * is_curve + str(each))]
            )
    if is_curve and found:
        table = tuning_report.curve_table(problem["free"], peaks, found)
        _print(options, table, as_csv(table))
    elif tunings:
        _print(
            options,
            tuning_report.tuning_object(tunings[0]),
            tuning_report.tuning_table(tunings[0], options.cost),
        )
    if len(found) < len(peaks):
        raise KeyboardInterrupt
    return DONE if tunings else NO_ANSWER


def _fit(options: Namespace) -> int:
    test = chosen_test(options)
    _report("note", options, map(Problem, test.notes))
    found = engine.fit(test.time, test.input, test.output, options.model, test.input_before)
    _report("warning", options, map(Problem, found.warnings))
    _print(options, fit_object(found, test), fit_table(found))
    return DONE if found.formula else NO_ANSWER


def _design(options: Namespace) -> int:
    from engine.design.comparison import compare  # these load scipy, which is slow
    from projects.arguments.design import chosen_setup
    from projects.design.building import build
    from projects.design.terms import NoModel, read_peak
    from projects.reports import design as design_report

    peak = read_peak(options.peak)
    try:
        setup, notes, warnings = chosen_setup(options)
    except NoModel as error:
        _report("error", options, [Problem(str(error))])
        return NO_ANSWER
    _report("warning", options, map(Problem, warnings))
    growing = compare(setup.plant, peak)
    with _progress(len((found := next(growing)).waiting), "controllers", is_hidden=False) as bar:
        for found in growing:
            bar.update(len(found.rows) - bar.n)
    _report("note", options, map(Problem, (*notes, *design_report.notes(found))))
    _print(options, design_report.design_object(found), design_report.table(found))
    if found.choice is None:
        _report("error", options, [Problem(design_report.advice(found))])
    elif options.project:
        projects.save(build(setup, found), options.project)
    return DONE if found.choice else NO_ANSWER


def _print(options: Namespace, result: dict[str, Any], for_people: str) -> None:
    with _output(options) as file:
        file.write((as_json(result) if options.json else for_people).encode("utf-8", "replace") + b"\n")


def _outcome(options: Namespace, run: Run) -> int:
    _report("note", options, run.notes)
    if run.divergence is not None:
        _report("error", options, [run.divergence.problem()])
        return NO_ANSWER
    return DONE


def _import(options: Namespace) -> int:
    if any(is_same_file(options.output, path) for path in (options.file, options.script) if path):
        raise projects.FileError(f"{options.output}: this is a file to import. Give -o another name.")
    project, report = projects.import_simulink(options.file, options.script)
    projects.save(project, options.output)
    print(f"{report}\nWrote {options.output}".lstrip(), file=sys.stderr)
    return DONE


def _examples(options: Namespace) -> int:
    titles = {name: projects.load(path).title for name, path in projects.examples().items()}
    print(as_json(titles) if options.json else aligned(list(titles.items())))
    return DONE


def _window(options: Namespace) -> int:
    path = None if options.file is None else locate(options.file)
    from gui.startup import start  # only the window loads Qt

    return start(path)


_COMMANDS = {
    "run": _run,
    "metrics": _metrics,
    "analyze": _analyze,
    "stability": _stability,
    "sweep": _sweep,
    "tune": _tune,
    "fit": _fit,
    "design": _design,
    "import": _import,
    "examples": _examples,
    "window": _window,
}

if __name__ == "__main__":
    sys.exit(main())
