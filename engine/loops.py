"""Finds a model's loops, and their signals."""

from __future__ import annotations

from blocks.model import Loop, Model
from blocks.problems import ModelError, shortened, suggestion
from engine.wiring import Output, Source, Wiring


def loop_named(model: Model, name: str | None) -> tuple[str, Loop]:
    """None stands for the first."""
    if name is None and not model.loops:
        raise ModelError(
            'the project marks no loop. Mark one in the window, or add "loops": {"main": {"reference": "r", '
            '"output": "y", "control": "u", "input": "u"}} with the names of your signals.'
        )
    name = next(iter(model.loops)) if name is None else name
    if name not in model.loops:
        raise ModelError(f'there is no loop "{shortened(name)}". {suggestion(name, model.loops)}')
    return name, model.loops[name]


def loop_signal(wiring: Wiring, name: str, loop: Loop, role: str) -> Source:
    signal = getattr(loop, role)
    try:
        return None if signal is None else wiring.find(signal)
    except ModelError as error:
        raise ModelError(f'the {role} of the loop "{name}": {error}') from None


def needed_signal(wiring: Wiring, name: str, loop: Loop, role: str) -> Output:
    if (found := loop_signal(wiring, name, loop, role)) is None:
        raise ModelError(f'the loop "{name}" names no {role}. Give it one.')
    return found


def meter_signals(wiring: Wiring, name: str, loop: Loop) -> tuple[Source, Source, Source]:
    reference, control = (loop_signal(wiring, name, loop, role) for role in ("reference", "control"))
    return reference, needed_signal(wiring, name, loop, "output"), control
