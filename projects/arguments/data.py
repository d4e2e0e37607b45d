"""Takes the step test that a command's options choose from a file."""

from __future__ import annotations

import math
from argparse import Namespace
from dataclasses import replace

from projects.arguments.values import numbers
from projects.data.reading import read_table
from projects.data.selection import StepTest, likely_columns, step_test
from projects.project import FileError


def chosen_test(options: Namespace) -> StepTest:
    """A column that is not named is guessed, with a note."""
    sample_time, before, since, until = (
        None if text is None else numbers(option, [text], {})[0]
        for option, text in (
            ("--sample-time", options.sample_time),
            ("--input-before", options.input_before),
            ("--from", options.since),
            ("--to", options.until),
        )
    )
    table, notes = read_table(options.file, options.sheet), []
    columns = {"time": options.time, "input": options.input, "output": options.measured}
    missing = [
        role for role, column in columns.items() if column is None and (role != "time" or sample_time is None)
    ]
    guesses = likely_columns(table)._asdict() if missing else {}
    for role in missing:
        if guesses[role] is None:
            remedy = "--time, or --sample-time" if role == "time" else f"--{role}"
            raise FileError(f"{table.path}: no column looks like the {role}. Give {remedy}.")
        columns[role] = guesses[role]
        notes.append(
            f'the {role} is taken from "{table.names[guesses[role] - 1]}". Give --{role} for another column.'
        )
    test = step_test(table, columns["time"], columns["input"], columns["output"], sample_time, before)
    part = test.between(-math.inf if since is None else since, math.inf if until is None else until)
    if not len(part.time):
        raise FileError(
            f"{table.path}: no row lies between --from and --to. "
            f"Choose times from {test.time[0]:.12g} to {test.time[-1]:.12g}."
        )
    return replace(
        part, input_before=part.input_before if before is None else before, notes=(*notes, *part.notes)
    )
