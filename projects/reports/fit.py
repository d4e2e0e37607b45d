"""A fit as one JSON object, or as a table for people."""

from __future__ import annotations

from typing import Any

from engine import Fit
from projects.data import StepTest
from projects.reports.text import aligned, shown


def fit_object(fit: Fit, test: StepTest) -> dict[str, Any]:
    keys = [
        "gain",
        "lag",
        *(["second_lag", "damping"] if fit.kind == "second_order" else []),
        "delay",
        "offset",
    ]
    return {
        "model": fit.kind,
        **{key: getattr(fit, key) for key in (*keys, "rms", "uncertainty")},
        "formula": fit.formula or None,
        "skipped": test.skipped,
        "warnings": fit.warnings,
    }


def fit_table(fit: Fit) -> str:
    rows = [
        (name.replace("_", " ").capitalize(), f"{shown(getattr(fit, name))} ± {shown(error, 2)}")
        for name, error in fit.uncertainty.items()
    ]
    return aligned([("Model", fit.formula or "-"), *rows, ("RMS error", shown(fit.rms))])
