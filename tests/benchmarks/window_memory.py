"""What edit-and-run cycles leave behind in the window: python -m tests.benchmarks.window_memory

It asks the GNU C library how much memory is in use, so it needs Linux.
"""

import ctypes
import gc
import os
import sys

from engine.compiler.kernel import Kernel
from tests.benchmarks.scratch import scratch_window
from tests.gui.cycles import cycle, forget, open_the_example

WARM_UP, CYCLES = 200, 1000


class Heap(ctypes.Structure):
    _fields_ = (("fields", ctypes.c_size_t * 10),)


def megabytes():
    library = ctypes.CDLL(None)
    library.mallinfo2.restype = Heap
    gc.collect()
    fields = library.mallinfo2().fields
    return (fields[4] + fields[7]) / 1e6  # mapped on their own, and in the heap


if __name__ == "__main__":
    if os.environ.get("PYTHONMALLOC") != "malloc":  # so that Python's own objects count too
        os.execve(sys.executable, sys.orig_argv, {**os.environ, "PYTHONMALLOC": "malloc"})
    with scratch_window() as (window, _):
        open_the_example(window)
        for number in range(WARM_UP):
            cycle(window, number)
        forget(window)
        before = megabytes()
        for number in range(WARM_UP, WARM_UP + CYCLES):
            cycle(window, number)
        kernels = sum(type(each) is Kernel for each in gc.get_objects())
        print(f"{CYCLES} cycles add {megabytes() - before:.1f} MB, with {kernels} kernels alive")
        forget(window)
        print(f"Without Undo's history and the bounded caches, {megabytes() - before:.1f} MB stay")
