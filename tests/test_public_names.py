"""What a release promises to keep. A line here may be added to, and never changed."""

import inspect

import pytest

import blocks
import engine
import projects

# Each name with its arguments or fields. Those after * go by keyword.
PUBLIC = {
    blocks: {
        "Block": "type parameters diagram",
        "Diagram": "blocks wires",
        "Loop": "reference output control input",
        "Model": "diagram variables settings loops",
        "ModelError": "",
        "Problem": "message block parameter variable others",
        "Settings": "stop step solver start",
        "Wire": "source target",
        "tuning": "",
    },
    blocks.tuning: {
        "hagglund_pi": "gain delay",
        "hagglund_ppi": "gain lag",
        "improved_simc_pid": "gain lag delay tc",
        "integrating_load_gain": "slope delay",
        "robust_setpoint_filter": "delay_error t1",
        "robust_smith": "gain lag delay_error",
        "simc_integrating_pi": "slope delay tc",
        "simc_pi": "gain lag delay tc",
    },
    engine: {
        "Analysis": "* ms ms_frequency mt mt_frequency gain_margin gain_margin_frequency "
        "gain_margin_down gain_margin_down_frequency "
        "phase_margin phase_margin_frequency delay_margin_up delay_margin_up_frequency delay_margin_down "
        "delay_margin_down_frequency crossovers stable rightmost_root blocks dead_time notes",
        "CancelledError": "",
        "Fit": "* kind gain lag delay offset rms second_lag damping uncertainty warnings",
        "Lognormal": "median sigma",
        "Metrics": "* ie iae ise itae itse peak_error overshoot rise_time settling_time "
        "tv tv0_output tv1_output tv0_control tv1_control",
        "MonteCarlo": "draws count seed",
        "NoOptimum": "",
        "Normal": "mean deviation",
        "Result": "",
        "Sweep": "",
        "Tuning": "* variables cost iae_output iae_input ms mt delay_margin_up delay_margin_down weights notes",
        "Uniform": "low high",
        "analyze": "model loop * variables at stop step solver",
        "fit": "time input output kind input_before",
        "measure": "model loop * since until variables stop step solver",
        "simulate": "model * variables signals stop step solver",
        "stable_windows": "model variable low high * loop variables at cancelled",
        "sweep": "model vary loop * margins since until variables stop step solver workers scheduler",
        "tune": "model free peak * loop weights bounds cost over variables progress cancelled",
    },
    projects: {
        "FileError": "",
        "Project": "model layout title description time_unit analysis studies",
        "examples": "",
        "export_csv": "result path * signals since until decimal_comma",
        "import_simulink": "path script",
        "load": "path",
        "read_table": "path sheet",
        "save": "project path",
    },
}


@pytest.mark.parametrize("package", PUBLIC, ids=lambda package: package.__name__)
def test_a_package_exports_what_it_promises_and_no_more(package):
    assert sorted(package.__all__) == sorted(PUBLIC[package])
    for name, arguments in PUBLIC[package].items():
        public = getattr(package, name)
        if arguments:
            in_order, _, by_keyword = map(str.split, arguments.partition("*"))
            found = list(inspect.signature(public).parameters)
            assert found[: len(in_order)] == in_order
            assert set(by_keyword) <= set(found)
