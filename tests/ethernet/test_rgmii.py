"""Runs the cocotb cases on Icarus Verilog, and has tshark read what the card sent."""

import subprocess

import pytest
from cocotb_tools.runner import get_results, get_runner
from places import HERE, TARGET, WORK
from tshark import check_frames


@pytest.mark.parametrize(
    "clock_mhz",
    [100, *(pytest.param(mhz, marks=pytest.mark.slow) for mhz in (70, 160))],
)
def test_rgmii(clock_mhz):
    folder = WORK / "rgmii"
    folder.mkdir(parents=True, exist_ok=True)
    link, capture = folder / "link.sv", folder / "frames.pcap"
    link.write_bytes(subprocess.check_output(TARGET / "debug/examples/endpoint"))
    # As plain wires, the logic has its values before the first clock.
    wires = "proc; flatten; opt -purge; memory_collect; setundef -zero -params"
    script = (
        f"read_verilog -sv link.sv; hierarchy -auto-top; {wires}; write_verilog wires.v"
    )
    subprocess.run(["yosys", "-q", "-p", script], cwd=folder, check=True)
    capture.unlink(missing_ok=True)
    runner = get_runner("icarus")
    runner.build(
        sources=[HERE / "rgmii.sv", folder / "wires.v"],
        hdl_toplevel="rgmii",
        build_dir=folder,
        timescale=("1ns", "1ps"),
    )
    period_ps = 2 * round(1e6 / clock_mhz / 2)
    results = runner.test(
        test_module="rgmii_cases",
        hdl_toplevel="rgmii",
        seed=1,
        extra_env={"CLOCK_PS": str(period_ps), "CAPTURE": str(capture)},
    )
    cases, failures = get_results(results)
    assert cases > 0 and failures == 0
    assert all(check_frames(capture).values())
