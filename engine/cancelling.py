"""Stops a long job early."""

from collections.abc import Callable

Cancelled = Callable[[], bool]
"""Whether the caller wants the job to stop."""


class CancelledError(Exception):
    """The caller's `cancelled` asked for a stop."""


def stop_if(cancelled: Cancelled | None) -> None:
    if cancelled is not None and cancelled():
        raise CancelledError
