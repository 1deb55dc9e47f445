"""The AX7203's top level, constraints and build script, without Vivado."""

import json
import re
import subprocess
from collections import Counter

import pytest
from places import HERE, ROOT, VERILOG, WORK

BOARD = ROOT / "constraints" / "ax7203"
XC7A200T = {"LUT": 134_600, "FD": 269_200, "DSP48E1": 740, "RAMB": 365}
PUDC_B = "U22"
UNUSED_PORT_GROUPS = (
    "PCIe_Debug_Ports",
    "cfg_fc_if",
    "cfg_mgmt_if",
    "en_ext_clk",
    "err_reporting_if",
    "pl_interface",
)


def run_script(slack):
    arguments = [HERE / "vivado.tcl", BOARD / "build.tcl", VERILOG, WORK / "ax7203"]
    return subprocess.run(
        ["tclsh", *arguments],
        env={"SLACK": str(slack), "PATH": "/usr/bin:/bin"},
        capture_output=True,
        text=True,
        check=False,
    )


@pytest.fixture(scope="module")
def requests():
    done = run_script(slack=0.1)
    assert done.returncode == 0, done.stderr
    return [line.split("\t") for line in done.stdout.splitlines()]


def yosys(script):
    WORK.mkdir(parents=True, exist_ok=True)
    subprocess.run(["yosys", "-q", "-l", WORK / "yosys.log", "-p", script], check=True)


@pytest.fixture(scope="module")
def ports():
    """Each bit of the top level, with its direction, as Yosys reads it."""
    yosys(f'read_verilog -sv "{BOARD}/top.sv"; proc; write_json "{WORK}/top.json"')
    top = json.loads((WORK / "top.json").read_text())["modules"]["top"]
    return {
        name if len(port["bits"]) == 1 else f"{name}[{bit}]": port["direction"]
        for name, port in top["ports"].items()
        for bit in range(len(port["bits"]))
    }


def matching(target, ports):
    pattern = re.escape(target.removeprefix("port:")).replace(r"\*", ".*")
    found = [port for port in ports if re.fullmatch(pattern, port)]
    assert found, f"no port matches {target}"
    return found


def given(requests, ports, name):
    """Every (port, value) that the constraints set for one property."""
    lines = [line for line in requests if line[:2] == ["property", name]]
    return [(port, line[2]) for line in lines for port in matching(line[3], ports)]


def test_every_port_has_one_pin_and_no_pin_is_used_twice(requests, ports):
    pins = given(requests, ports, "PACKAGE_PIN")
    assert Counter(port for port, _ in pins) == Counter(list(ports))
    assert len({pin for _, pin in pins}) == len(pins)


def test_nothing_is_on_the_pin_that_sets_the_pull_ups_while_loading(requests, ports):
    assert PUDC_B not in {pin for _, pin in given(requests, ports, "PACKAGE_PIN")}


def test_the_hard_block_has_no_inputs_that_the_top_level_leaves_undriven(requests):
    chosen = {line[1]: line[2] for line in requests if line[0] == "property"}
    for group in UNUSED_PORT_GROUPS:
        assert chosen.get(f"CONFIG.{group}") == "false", group


def test_every_plain_pin_has_a_standard_and_every_input_a_pull_up(requests, ports):
    plain = {port for port in ports if not re.match("pcie_(clock|rx|tx)", port)}
    standards = given(requests, ports, "IOSTANDARD")
    assert Counter(port for port, _ in standards) == Counter(plain)
    inputs = {port for port in plain if ports[port] == "input"}
    pulled = {port for port, _ in given(requests, ports, "PULLUP")}
    assert inputs - pulled == {"pcie_reset_n", "oscillator_p", "oscillator_n"}
    untimed = [matching(line[1], ports) for line in requests if line[0] == "untimed"]
    assert plain.difference(*untimed) == {"oscillator_p", "oscillator_n"}


def test_the_wiring_table_is_the_constraints(requests, ports):
    text = (ROOT / "docs" / "wiring.md").read_text()
    table = {(port, pin) for pin, port in re.findall(r"([A-Z]+\d+) \| `(\S+)`", text)}
    assert len(table) == 67
    assert table <= set(given(requests, ports, "PACKAGE_PIN"))


def test_the_hard_block_is_what_the_driver_looks_for(requests):
    header = (VERILOG / "truefeed_registers.h").read_text()
    wanted = {k: int(v, 16) for k, v in re.findall(r"TRUEFEED_(\w+) (0x\w+)", header)}
    chosen = {line[1]: line[2] for line in requests if line[0] == "property"}
    for name in "Vendor_ID", "Device_ID", "Subsystem_ID":
        assert int(chosen[f"CONFIG.{name}"], 16) == wanted[name.upper()]
    assert 1024 * int(chosen["CONFIG.Bar0_Size"]) == wanted["BAR_BYTES"]


def test_there_is_a_bitstream_only_if_timing_is_met(requests):
    assert requests[-1][0] == "bitstream"
    failed = run_script(slack=-0.1)
    assert failed.returncode != 0 and "bitstream\t" not in failed.stdout


def test_a_stopped_clock_cuts_pwm_and_the_outputs_but_no_other_pulse(tmp_path):
    card = tmp_path / "ports.v"
    yosys(
        f'read_verilog -sv -lib "{VERILOG}/truefeed_card.sv"; select =truefeed_card; '
        f'write_verilog -blackboxes -selected "{card}"'
    )
    sources = HERE / "stopped_clock.sv", HERE / "hard_block.sv", card, BOARD / "top.sv"
    build = ["iverilog", "-g2012", "-sbench", *sources, VERILOG / "truefeed_guard.sv"]
    subprocess.run(build, cwd=tmp_path, check=True)
    shown = subprocess.check_output(["vvp", "-n", "a.out"], cwd=tmp_path, text=True)
    assert shown.splitlines()[:2] == ["111111 111111 11111", "011010 000000 00000"]


def test_synthesis_for_artix_7(requests, figures):
    sources = " ".join(f'"{line[1]}"' for line in requests if line[0] == "source")
    yosys(
        f'read_verilog -sv {sources} "{HERE}/hard_block.sv"; '
        "synth_xilinx -family xc7 -top top -flatten -noclkbuf; "
        f"check -assert; tee -q -o {WORK}/cells.txt stat"
    )
    found = re.findall(r"(?m)^ {5}(\S+) +(\d+)$", (WORK / "cells.txt").read_text())
    cells = {name: int(count) for name, count in found}
    assert cells["hard_block"] == 1
    assert not [name for name in cells if name.startswith(("$", "LD"))], "latches"
    for kind, available in XC7A200T.items():
        used = sum(count for name, count in cells.items() if name.startswith(kind))
        assert 0 < used <= available
        figures(f"{kind}* cells", f"{used} of {available}")
