"""The AX7203's top levels, constraints and build scripts, without Vivado."""

import functools
import json
import re
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from places import HERE, MARKER, ROOT, VERILOG, WORK

BOARD = ROOT / "constraints" / "ax7203"
SCRIPTS = {"mill": "build.tcl", "marker": "marker.tcl"}
READ = f"read_verilog -sv -I{BOARD} -I{MARKER}"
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


def run_script(pin_out, slack):
    arguments = [
        HERE / "vivado.tcl",
        BOARD / SCRIPTS[pin_out],
        VERILOG,
        WORK / "ax7203",
    ]
    return subprocess.run(
        ["tclsh", *arguments],
        env={"SLACK": str(slack), "PATH": "/usr/bin:/bin"},
        capture_output=True,
        text=True,
        check=False,
    )


@functools.cache
def requests_of(pin_out):
    done = run_script(pin_out, slack=0.1)
    assert done.returncode == 0, done.stderr
    return [line.split("\t") for line in done.stdout.splitlines()]


def sources_of(pin_out):
    """The card, the guard and the top level."""
    return [line[1] for line in requests_of(pin_out) if line[0] == "source"]


@pytest.fixture(scope="module", params=SCRIPTS)
def pin_out(request):
    return request.param


@pytest.fixture
def requests(pin_out):
    return requests_of(pin_out)


def yosys(script, folder):
    subprocess.run(
        ["yosys", "-q", "-l", "yosys.log", "-p", script], cwd=folder, check=True
    )


@pytest.fixture
def ports(pin_out, tmp_path):
    """Each bit of the top level, with its direction, as Yosys reads it."""
    yosys(f'{READ} "{sources_of(pin_out)[-1]}"; proc; write_json top.json', tmp_path)
    top = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]
    return {
        name if len(port["bits"]) == 1 else f"{name}[{bit}]": port["direction"]
        for name, port in top["ports"].items()
        for bit in range(len(port["bits"]))
    }


def table(pin_out):
    """The ball, the signal and whether it is an output, for each of its rows of the manual."""
    text = (ROOT / "docs" / "pin-outs.md").read_text().partition("## Alinx AX7203")[2]
    rows = [row.split(" | ") for row in re.findall(r"(?m)^\| \d+ \| (.*) \|$", text)]
    cells = [(row[0], row[1 + list(SCRIPTS).index(pin_out)]) for row in rows]
    assert len(cells) == 67
    return [(ball, cell.split("`")[1], "→" in cell) for ball, cell in cells]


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


def test_every_plain_pin_has_a_standard_and_every_input_a_pull_up(
    pin_out, requests, ports
):
    plain = {port for port in ports if not re.match("pcie_(clock|rx|tx)", port)}
    standards = given(requests, ports, "IOSTANDARD")
    assert Counter(port for port, _ in standards) == Counter(plain)
    inputs = {port for port in plain if ports[port] == "input"}
    if pin_out == "marker":
        inputs |= {f"header[{n}]" for n, row in enumerate(table(pin_out)) if not row[2]}
    pulled = {port for port, _ in given(requests, ports, "PULLUP")}
    assert inputs ^ pulled == {"pcie_reset_n", "oscillator_p", "oscillator_n"}
    untimed = [matching(line[1], ports) for line in requests if line[0] == "untimed"]
    assert plain.difference(*untimed) == {"oscillator_p", "oscillator_n"}


def test_the_wiring_table_is_the_constraints(pin_out, requests, ports):
    balls = dict(given(requests, ports, "PACKAGE_PIN"))
    aliases = {"drive_fault_abc": "drive_fault[3]", "digital[0]": "digital"}
    for number, (ball, signal, is_output) in enumerate(table(pin_out)):
        if pin_out == "marker":
            assert balls[f"header[{number}]"] == ball
        else:
            port = aliases.get(signal, signal)
            assert (balls[port], ports[port] == "output") == (ball, is_output)


def test_the_hard_block_is_what_the_driver_looks_for(requests):
    header = (VERILOG / "truefeed_registers.h").read_text()
    wanted = {k: int(v, 16) for k, v in re.findall(r"TRUEFEED_(\w+) (0x\w+)", header)}
    chosen = {line[1]: line[2] for line in requests if line[0] == "property"}
    for name in "Vendor_ID", "Device_ID", "Subsystem_ID":
        assert int(chosen[f"CONFIG.{name}"], 16) == wanted[name.upper()]
    assert 1024 * int(chosen["CONFIG.Bar0_Size"]) == wanted["BAR_BYTES"]


def test_there_is_a_bitstream_only_if_timing_is_met(pin_out, requests):
    assert requests[-1][0] == "bitstream"
    failed = run_script(pin_out, slack=-0.1)
    assert failed.returncode != 0 and "bitstream\t" not in failed.stdout


def before_and_after_the_clock_stops(pin_out, folder):
    card, *others = sources_of(pin_out)
    # Reading only its top module saves seconds.
    top = re.search(
        rf"(?ms)^module {Path(card).stem}\(.*?^endmodule", Path(card).read_text()
    )
    (folder / "card.sv").write_text(top[0])
    yosys("read_verilog -sv -lib card.sv; write_verilog -blackboxes ports.v", folder)
    sources = *others, "ports.v", HERE / "stopped_clock.sv", HERE / "hard_block.sv"
    options = "-g2012", "-sbench", f"-I{BOARD}", f"-I{MARKER}", f"-D{pin_out.upper()}"
    subprocess.run(["iverilog", *options, *sources], cwd=folder, check=True)
    shown = subprocess.check_output(["vvp", "-n", "a.out"], cwd=folder, text=True)
    return shown.splitlines()[:2]


def test_a_stopped_clock_cuts_the_mills_pwm_and_outputs_but_no_other_pulse(tmp_path):
    shown = before_and_after_the_clock_stops("mill", tmp_path)
    assert shown == ["111111 111111 11111", "011010 000000 00000"]


def test_a_stopped_clock_cuts_every_output_of_the_marker(tmp_path):
    levels = "".join("1" if row[2] else "z" for row in reversed(table("marker")))
    shown = before_and_after_the_clock_stops("marker", tmp_path)
    assert shown == [levels, levels.replace("1", "0")]


@pytest.mark.parametrize(
    "name", ["mill", pytest.param("marker", marks=pytest.mark.slow)]
)
def test_synthesis_for_artix_7(name, tmp_path, figures):
    sources = " ".join(f'"{source}"' for source in sources_of(name))
    yosys(
        f'{READ} {sources} "{HERE}/hard_block.sv"; '
        "synth_xilinx -family xc7 -top top -flatten -noclkbuf; "
        "check -assert; tee -q -o cells.txt stat",
        tmp_path,
    )
    found = re.findall(r"(?m)^ {5}(\S+) +(\d+)$", (tmp_path / "cells.txt").read_text())
    cells = {cell: int(count) for cell, count in found}
    assert cells["hard_block"] == 1
    assert not [cell for cell in cells if cell.startswith(("$", "LD"))], "latches"
    for kind, available in XC7A200T.items():
        used = sum(count for cell, count in cells.items() if cell.startswith(kind))
        assert 0 < used <= available
        figures(f"{kind}* cells of the {name}", f"{used} of {available}")
