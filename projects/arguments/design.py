"""Reads the plant and the limits that `lagsmith design` is given."""

from __future__ import annotations

from argparse import Namespace

from blocks.problems import ModelError
from engine.fitting.fit import KINDS, fit
from projects.arguments.data import chosen_test
from projects.design.building import Setup
from projects.design.terms import fitted_model, origin_of, read_model, read_plant, read_setup
from projects.files import is_same_file
from projects.project import FileError

_FOR_DATA = ("time", "sample_time", "input", "measured", "input_before", "sheet", "since", "until")


def chosen_setup(options: Namespace) -> tuple[Setup, list[str], list[str]]:
    """With the notes on the data and the warnings of the fit."""
    if options.limits.count(":") != 1:
        raise ModelError(
            "--limits needs two ends. Write LOW:HIGH, as in 0:100, and leave out one that is open."
        )
    lower, upper = options.limits.split(":")
    if options.file is None:
        if options.model is None or any(getattr(options, key) is not None for key in _FOR_DATA):
            raise ModelError("give either a data file with its columns, or --model with a formula.")
        plant = read_plant(read_model(options.model), options.delay_error)
        return read_setup(plant, lower, upper, None), [], []
    if options.model not in (None, *KINDS):
        raise ModelError(f"with a data file, --model says what to fit. Choose from {', '.join(KINDS)}.")
    if options.project and is_same_file(options.project, options.file):
        raise FileError(f"{options.project}: this is the data file itself. Give -o another name.")
    test = chosen_test(options)
    found = fit(test.time, test.input, test.output, options.model or "first_order", test.input_before)
    plant = read_plant(fitted_model(found), options.delay_error)
    setup = read_setup(plant, lower, upper, origin_of(options.file, test, found))
    return setup, list(test.notes), list(found.warnings)
