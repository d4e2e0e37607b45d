"""The kernel assumes no feature of the processor, and gives the same bits without them."""

import llvmlite.binding as llvm
import numpy as np
import pytest

from engine import simulate
from engine.compiler import kernel, machine, vectors
from engine.studies.cases import Experiment, measure_cases
from tests.support import smith_loop


@pytest.fixture
def fresh_kernels():
    kernel.kernel_for.cache_clear()
    yield
    kernel.kernel_for.cache_clear()


def results():
    model = smith_loop(stop=8)
    sweeps = ({"Kc": np.linspace(1, 2, 16)}, {"theta": np.linspace(1, 2, 16)})
    found = [measure_cases(Experiment(model, model.loops), cases, total=10**9).metrics for cases in sweeps]
    return [simulate(model)["y"], *found]


def test_a_processor_with_no_extensions_gives_the_same_bits(fresh_kernels, monkeypatch):
    native = results()
    kernel.kernel_for.cache_clear()
    monkeypatch.setattr(machine, "_start_llvm", lambda: ("generic", ""))
    for plain, expected in zip(results(), native, strict=True):
        np.testing.assert_array_equal(plain, expected)


def test_lanes_give_the_same_bits_with_and_without_mask_registers(fresh_kernels, monkeypatch):
    native = results()
    kernel.kernel_for.cache_clear()
    monkeypatch.setattr(vectors, "_HAS_MASKS", not vectors._HAS_MASKS)
    for other, expected in zip(results(), native, strict=True):
        np.testing.assert_array_equal(other, expected)


@pytest.mark.parametrize("triple", ["arm64-apple-darwin", "x86_64-pc-windows-msvc"])
def test_every_kernel_compiles_for_other_systems(fresh_kernels, monkeypatch, triple):
    sources, compile_here = [], machine.MachineCode
    monkeypatch.setattr(
        kernel, "MachineCode", lambda text, **how: sources.append(text) or compile_here(text, **how)
    )
    results()
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple(triple).create_target_machine(opt=1)
    assert len(sources) == 4
    for source in sources:
        module = llvm.parse_assembly(source)
        machine._passes().run(module, llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options()))
        assert "advance" in target.emit_assembly(module)
