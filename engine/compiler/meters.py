"""Emits the sums behind a loop's metrics.

Each piece of a step is taken as the cubic through the values and slopes at its ends, and each jump as a
piece with no length. So the sums are as accurate as the run, and need no memory of it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from engine.compiler.assembler import BOOLEAN, REAL, TIME, VOID, Memory, Value
from engine.compiler.cells import READINGS, Meter
from engine.compiler.emitter import Emitter

_FIRST, _LOW, _HIGH, _TRAVEL = range(4)
_TRACKS = {
    Meter.ERROR: Meter.ERROR_FIRST,
    Meter.OUTPUT: Meter.OUTPUT_FIRST,
    Meter.CONTROL: Meter.CONTROL_FIRST,
}
_RISE_LEVELS = {Meter.TENTH_AT: 0.1, Meter.NINE_TENTHS_AT: 0.9}
SETTLING_BAND = 0.02
Readings = list[Value]


class _Piece(NamedTuple):
    """A cubic over a share of the piece from 0 to 1. The slopes are by that share."""

    first: Value
    first_slope: Value
    last: Value
    last_slope: Value

    def mean(self) -> Value:
        return (self.first + self.last) * 0.5 + (self.first_slope - self.last_slope) * (1 / 12)

    def __mul__(self, other: _Piece) -> _Piece:  # type: ignore[override]
        return _Piece(
            self.first * other.first,
            self.first_slope * other.first + self.first * other.first_slope,
            self.last * other.last,
            self.last_slope * other.last + self.last * other.last_slope,
        )

    def curvature(self) -> tuple[Value, Value]:
        chord = self.last - self.first
        cube = self.first_slope + self.last_slope - 2 * chord
        return chord - self.first_slope - cube, cube

    def at(self, share: Value) -> tuple[Value, Value]:
        square, cube = self.curvature()
        value = self.first + share * (self.first_slope + share * (square + share * cube))
        return value, self.first_slope + share * (2 * square + 3 * share * cube)

    def up_to(self, share: Value) -> _Piece:
        value, slope = self.at(share)
        return _Piece(self.first, self.first_slope * share, value, slope * share)

    def crossing(self, level: Value | float) -> Value:
        return self.first.code.call(
            "crossing", self.first - level, self.first_slope, self.last - level, self.last_slope
        )


def _within_piece(share: Value, otherwise: Value | float) -> Value:
    return ((share >= 0) & (share <= 1)).choose(share, otherwise)


def _meters(emitter: Emitter) -> Iterator[tuple[Memory, Readings]]:
    """Each meter's cells, and its new readings."""
    code, cells = emitter.code, emitter.cells
    for number in code.each(len(emitter.equations.meters)):
        readings = [cells.readings[number * READINGS + index] for index in range(READINGS)]
        for reading in _TRACKS:  # a root's slope at 0 is infinite
            readings[reading + 1] = readings[reading + 1].finite_or_zero()
        yield cells.meters.at(number * len(Meter)), readings


def emit(emitter: Emitter) -> None:
    code, cells = emitter.code, emitter.cells
    with code.function("crossing", REAL, (REAL,) * 4) as arguments:
        piece = _Piece(*arguments)
        share = code.variable(_within_piece(piece.first / (piece.first - piece.last), 0))
        for _ in code.each(4):
            value, slope = piece.at(share.value)
            share.set(_within_piece(share.value - value / slope, share.value))
        code.give(share.value)

    with code.function("turning_value", REAL, (REAL,) * 4) as arguments:
        piece = _Piece(*arguments)
        square, cube = piece.curvature()
        slopes = _Piece(piece.first_slope, 2 * square, piece.last_slope, 2 * square + 6 * cube)
        code.give(piece.at(slopes.crossing(0))[0])

    with code.function("measure_jump", VOID, (TIME, BOOLEAN)) as (time, numbers_are_new):
        for meter, readings in _meters(emitter):
            # NaN stands for a value before the start that nothing tells.
            for index in range(READINGS):
                meter[index] = (numbers_are_new & ~meter[index].is_finite()).choose(
                    readings[index], meter[index]
                )
            with code.when(
                meter[Meter.IS_OPEN].equals(0) & (time >= cells.measured_from.value - cells.tolerance.value)
            ):
                _open(meter)
            with code.when(meter[Meter.IS_OPEN].differs(0)):
                pieces = _pieces(meter, readings, code.constant(0))
                _follow(emitter, meter, pieces, time - cells.measured_from.value, code.constant(0))
            _keep(meter, readings)


def _open(meter: Memory) -> None:
    meter[Meter.IS_OPEN], meter[Meter.ORIGIN] = 1, meter[Meter.REFERENCE]
    meter[Meter.SCALE] = 1 / (meter[Meter.TARGET] - meter[Meter.REFERENCE])
    for reading, track in _TRACKS.items():
        meter[track + _FIRST] = meter[track + _LOW] = meter[track + _HIGH] = meter[reading]
    # The error before the first jump lies outside the window.
    meter[Meter.ERROR_LOW], meter[Meter.ERROR_HIGH] = math.inf, -math.inf
    for cell in _RISE_LEVELS:
        meter[cell] = math.inf


def _pieces(meter: Memory, readings: Readings, duration: Value) -> dict[Meter, _Piece]:
    return {
        r: _Piece(meter[r], meter[r + 1] * duration, readings[r], readings[r + 1] * duration) for r in _TRACKS
    }


def _keep(meter: Memory, readings: Readings) -> None:
    for index in range(READINGS):
        meter[index] = readings[index]


def measure_piece(emitter: Emitter, time: Value, duration: Value) -> None:
    code = emitter.code
    for meter, readings in _meters(emitter):
        with code.when(meter[Meter.IS_OPEN].differs(0)):
            pieces, since = _pieces(meter, readings, duration), time - emitter.cells.measured_from.value
            _integrate(emitter, meter, pieces[Meter.ERROR], since, duration)
            _follow(emitter, meter, pieces, since, duration)
        _keep(meter, readings)


def _integrate(emitter: Emitter, meter: Memory, error: _Piece, since: Value, duration: Value) -> None:
    def add(cell: Meter, mean: Value) -> None:
        meter[cell] = meter[cell] + mean * duration

    clock = _Piece(since, duration, since + duration, duration)
    square, weighted = error * error, error * clock
    add(Meter.IE, mean := error.mean())
    add(Meter.IAE, abs(mean))
    add(Meter.ITAE, abs(weighted.mean()))
    add(Meter.ISE, square.mean())
    add(Meter.ITSE, (square * clock).mean())
    with emitter.code.when(error.first * error.last < 0, may_differ=True):
        share = error.crossing(0)
        for cell, piece in ((Meter.IAE, error), (Meter.ITAE, weighted)):
            before, whole = piece.up_to(share).mean() * share, piece.mean()
            add(cell, abs(before) + abs(whole - before) - abs(whole))


def _follow(
    emitter: Emitter, meter: Memory, pieces: dict[Meter, _Piece], since: Value, duration: Value
) -> None:
    """The extremes and the travel of each signal, and when the output passes its levels."""
    code = emitter.code

    def reach(track: int, value: Value, travel: Value) -> None:
        meter[track + _LOW] = meter[track + _LOW].at_most(value)
        meter[track + _HIGH] = meter[track + _HIGH].at_least(value)
        if track != Meter.ERROR_FIRST:
            meter[track + _TRAVEL] = meter[track + _TRAVEL] + travel

    for reading, track in _TRACKS.items():
        first, first_slope, last, last_slope = piece = pieces[reading]
        reach(track, last, abs(last - first))
        with code.when(
            first_slope * last_slope < -1e-26 * first * first, may_differ=True
        ):  # beyond round-off
            turn = code.call("turning_value", *piece)
            reach(track, turn, abs(turn - first) + abs(last - turn) - abs(last - first))

    output, origin, scale = pieces[Meter.OUTPUT], meter[Meter.ORIGIN], meter[Meter.SCALE]
    first, last = (output.first - origin) * scale, (output.last - origin) * scale
    progress = _Piece(first, output.first_slope * scale, last, output.last_slope * scale)
    for cell, level in _RISE_LEVELS.items():
        with code.when((last >= level) & (meter[cell] > since + duration), may_differ=True):
            meter[cell] = since + duration * (first < level).choose(progress.crossing(level), 0)
    with code.when((abs(first - 1) > SETTLING_BAND) & ~(abs(last - 1) > SETTLING_BAND), may_differ=True):
        edge = (first > 1).choose(1 + SETTLING_BAND, 1 - SETTLING_BAND)
        meter[Meter.UNSETTLED_AT] = since + duration * progress.crossing(edge)
