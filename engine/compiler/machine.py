"""Compiles LLVM text for this processor."""

from __future__ import annotations

import ctypes
import sys
import threading
from functools import cache

import llvmlite.binding as llvm

LIBRARY_FUNCTIONS = (
    *("exp", "log", "log10", "pow", "sin", "cos", "tan"),
    *("asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh"),
)
"""Taken from the C library, as `lagsmith_NAME`, so that LLVM puts no other symbols in their place."""

_lock = threading.Lock()


@cache
def _start_llvm() -> tuple[str, str]:
    """The processor's name and features."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    for name in LIBRARY_FUNCTIONS:
        llvm.add_symbol(f"lagsmith_{name}", ctypes.cast(getattr(library, name), ctypes.c_void_p).value)
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return "", ""


def has_mask_registers() -> bool:
    """Those of AVX-512, which hold one bit a lane."""
    return "+avx512f" in _start_llvm()[1].split(",")


class MachineCode:
    """Compiled functions, which are freed with this object."""

    def __init__(self, source: str, optimise: bool) -> None:
        with _lock:
            name, features = _start_llvm()
            target = llvm.Target.from_triple(llvm.get_process_triple())
            machine = target.create_target_machine(name, features, opt=int(optimise), jit=True)
            # A context keeps every constant that it has seen, so each kernel has its own.
            self._context = llvm.create_context()
            module = llvm.parse_assembly(source, self._context)
            module.triple, module.data_layout = machine.triple, str(machine.target_data)
            if optimise:
                tuning = llvm.create_pipeline_tuning_options(speed_level=1)
                _passes().run(module, llvm.create_pass_builder(machine, tuning))
            self._engine = llvm.create_mcjit_compiler(module, machine)
            self._engine.finalize_object()

    def address(self, function: str) -> int:
        return int(self._engine.get_function_address(function))

    def __del__(self) -> None:
        # The engine holds the module, which must go before its context.
        if hasattr(self, "_engine"):
            self._engine.close()


@cache  # llvmlite never frees a pass manager
def _passes() -> llvm.ModulePassManager:
    """The few that pay. None reorders arithmetic, so every processor rounds alike."""
    passes = llvm.create_new_module_pass_manager()
    passes.add_always_inliner_pass()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_instruction_combine_pass()
    return passes
