"""A loop's analysis and its stable regions, for programs and for people."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from blocks.problems import listing
from engine import Analysis
from projects.reports.text import aligned, shown

if TYPE_CHECKING:
    from engine.analysis.windows import Range, StabilityMap


def analysis_object(found: Analysis) -> dict[str, Any]:
    root = found.rightmost_root
    first = {"stable": found.stable, "rightmost_root": None if root is None else [root.real, abs(root.imag)]}
    rest = {key: value for key, value in vars(found).items() if key not in (*first, "crossovers")}
    return {**first, **rest, "notes": [str(note) for note in found.notes]}


def _row(
    label: str, value: float | None, frequency: float | None, meaning: str, absent: str = ""
) -> list[str]:
    """The meaning may hold the value, as {}."""
    if value is None or frequency is None:
        return [label, "-", "", absent]
    where = f"at ω = {shown(frequency, 4)}" if frequency < math.inf else "as ω grows"
    return [label, shown(value), where, meaning.format(shown(value, 3))]


def _verdict(found: Analysis) -> str:
    root, lines = found.rightmost_root, ["The loop is stable." if found.stable else "The loop is not stable."]
    if root is not None and math.isfinite(root.real):
        swing = f" ± {shown(abs(root.imag))}j" if root.imag else ""
        holders = f", in {listing(found.blocks)}" if found.blocks else ""
        lines.append(f"Its rightmost root is {shown(root.real)}{swing}{holders}.")
    if not found.stable:
        lines.append("\nSo the figures below are no safety margins. They tell where a root crosses the axis.")
    return " ".join(lines).replace(" \n", "\n")


def analysis_table(found: Analysis) -> str:
    def safe(meaning: str) -> str:
        return meaning if found.stable else ""

    sooner, later = "the delay may shrink by {}", "the delay may grow by {}"
    if found.delay_margin_up == 0:
        sooner = later = "the least change of the delay can make it unstable"
    elif (found.delay_margin_down or math.inf) > (found.dead_time or 0):
        sooner = "the delay may shrink to nothing" if found.dead_time else "there is no delay to shrink"
    rows = [
        _row("Ms", found.ms, found.ms_frequency, safe("a disturbance is scaled by at most {}")),
        _row("Mt", found.mt, found.mt_frequency, safe("measurement noise is scaled by at most {}")),
        _row(
            "Gain margin",
            found.gain_margin,
            found.gain_margin_frequency,
            safe("the gain may rise to {} times its value"),
            safe("the gain may rise without limit"),
        ),
        _row(
            "Gain margin down",
            found.gain_margin_down,
            found.gain_margin_down_frequency,
            safe("the gain may fall to {} times its value"),
            safe("the gain may fall to nearly nothing"),
        ),
        _row(
            "Phase margin", found.phase_margin, found.phase_margin_frequency, "degrees", "|L| never crosses 1"
        ),
        _row(
            "Delay margin up",
            found.delay_margin_up,
            found.delay_margin_up_frequency,
            safe(later),
            safe("the delay may grow without limit"),
        ),
        _row(
            "Delay margin down",
            found.delay_margin_down,
            found.delay_margin_down_frequency,
            safe(sooner),
            safe(sooner),
        ),
    ]
    return _verdict(found) if found.dead_time is None else f"{_verdict(found)}\n\n{aligned(rows)}"


def windows_table(varied: Range, windows: Sequence[tuple[float, float]]) -> str:
    name, low, high = varied
    searched = f"{name} from {shown(low)} to {shown(high)}"
    if not windows:
        return f"No value of {searched} is stable."
    if list(windows) == [(low, high)]:
        return f"Every value of {searched} is stable."
    rows = [
        ["", shown(start), "to", shown(end), "(the end of the range)" if end == high else ""]
        for start, end in windows
    ]
    return f"Of {searched}, these values are stable:\n{aligned(rows)}"


def map_table(across: str, up: str, found: StabilityMap) -> dict[str, Any]:
    """A row for each point."""
    rows = [
        [float(found.across[x]), float(found.up[y]), bool(found.stable[y, x]), float(found.ms[y, x])]
        for x, y in np.ndindex(len(found.across), len(found.up))
    ]
    return {"columns": [across, up, "stable", "ms"], "rows": rows}
