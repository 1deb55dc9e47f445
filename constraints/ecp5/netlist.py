"""A module of Yosys's ECP5 netlist, as Verilog that Verilator compiles in a minute or two.

Each small cell becomes an expression, and each large one an instance of a model in cells.sv. A cell
or a mode that has no model is an error.
"""

import sys
from collections import defaultdict
from pathlib import Path

from absorb import Json

Bit = int | str


def verilog(name: str, module: Json) -> str:
    flops: dict[str, list[str]] = defaultdict(list)
    starts: dict[Bit, int] = {}
    body = []
    for number, (cell_name, given) in enumerate(module["cells"].items()):
        cell = Cell(cell_name, given)
        if cell.kind == "TRELLIS_FF":
            flops[cell.net("CLK")].append(flip_flop(cell))
            starts[given["connections"]["Q"][0]] = int(cell.text("REGSET") == "SET")
        elif cell.kind in LOGIC:
            body.append(LOGIC[cell.kind](cell))
        elif cell.kind in LARGE:
            body.append(LARGE[cell.kind](cell, f"cell{number}"))
        else:
            cell.require(cell.kind == "$scopeinfo")
    for clock, updates in flops.items():
        body += [f"always @(posedge {clock}) begin", *updates, "end"]

    ports, joins = [], []
    for port, about in module["ports"].items():
        ports.append(f"{about['direction']} wire [{len(about['bits']) - 1}:0] {port}")
        sides = [port, vector(about["bits"])]
        left, right = sides if about["direction"] == "output" else reversed(sides)
        joins.append(f"assign {left} = {right};")
    wires = [port["bits"] for port in module["ports"].values()]
    for given in module["cells"].values():
        wires += given["connections"].values()
    nets = sorted({bit for bits in wires for bit in bits if isinstance(bit, int)})
    declared = [
        f"reg n{n} = {starts[n]};" if n in starts else f"wire n{n};" for n in nets
    ]
    models = (Path(__file__).parent / "cells.sv").read_text()
    opening = f"module {name} ({', '.join(ports)});"
    return "\n".join([models, opening, *declared, *joins, *body, "endmodule\n"])


def vector(bits: list[Bit]) -> str:
    names = [f"n{b}" if isinstance(b, int) else f"1'b{int(b == '1')}" for b in bits]
    return names[0] if len(names) == 1 else f"{{{', '.join(reversed(names))}}}"


class Cell:
    def __init__(self, name: str, given: Json) -> None:
        self.name, self.kind = name, given["type"]
        self.wires, self.parameters = given["connections"], given["parameters"]

    def net(self, *ports: str) -> str:
        """These ports, the first at the bottom. One that is not connected is zero."""
        return vector([bit for port in ports for bit in self.wires.get(port, ["0"])])

    def bus(self, prefix: str, width: int) -> list[str]:
        return [f"{prefix}{bit}" for bit in range(width)]

    def text(self, parameter: str, default: str = "") -> str:
        return str(self.parameters.get(parameter, default)).strip()

    def number(self, parameter: str) -> int:
        return int(self.text(parameter, "0").replace("x", "0"), 2)

    def require(self, is_modelled: bool) -> None:
        if not is_modelled:
            sys.exit(f"error: no model has the mode of the {self.kind} {self.name}")

    def look_up(self, table: int, *ports: str) -> str:
        return f"1'(16'h{table:x} >> {self.net(*ports)})"

    def drive(self, name: str, ports: list[str]) -> str:
        """Declares the vector `name`, and leads its bits to those of the ports that are in use."""
        used = [(n, port) for n, port in enumerate(ports) if port in self.wires]
        joins = [f"assign {self.net(port)} = {name}[{n}];" for n, port in used]
        return " ".join([f"wire [{len(ports) - 1}:0] {name};", *joins])


def flip_flop(cell: Cell) -> str:
    cell.require(cell.text("CLKMUX") == "CLK" and cell.text("LSRMODE", "LSR") == "LSR")
    cell.require(cell.text("SRMODE") != "ASYNC" or cell.net("LSR") == "1'b0")
    clears = ("!" if cell.text("LSRMUX") == "INV" else "") + cell.net("LSR")
    enables = {"1": "1'b1", "CE": cell.net("CE"), "INV": f"!{cell.net('CE')}"}
    held, start = cell.net("Q"), int(cell.text("REGSET") == "SET")
    taken = f"{enables[cell.text('CEMUX')]} ? {cell.net('DI')} : {held}"
    return f"{held} <= {clears} ? 1'b{start} : {taken};"


def look_up_table(cell: Cell) -> str:
    return f"assign {cell.net('Z')} = {cell.look_up(cell.number('INIT'), *'ABCD')};"


def multiplexer(cell: Cell) -> str:
    ports = ["C0", "ALUT", "BLUT"] if cell.kind == "PFUMX" else ["SD", "D1", "D0"]
    choice, high, low = map(cell.net, ports)
    return f"assign {cell.net('Z')} = {choice} ? {high} : {low};"


def carry_pair(cell: Cell) -> str:
    carry, lines = cell.net("CIN"), []
    for half in "01":
        cell.require(cell.text(f"INJECT1_{half}") == "NO")
        table, ports = cell.number(f"INIT{half}"), [pin + half for pin in "ABCD"]
        passes, makes = cell.look_up(table, *ports), cell.look_up(table, *ports[:2])
        if f"S{half}" in cell.wires:
            lines.append(f"assign {cell.net(f'S{half}')} = {passes} ^ {carry};")
        carry = f"({passes} ? {carry} : {makes})"
    return "\n".join([*lines, f"assign {cell.net('COUT')} = {carry};"])


def lut_ram(cell: Cell, name: str) -> str:
    cell.require(cell.text("WCKMUX", "WCK") + cell.text("WREMUX", "WRE") == "WCKWRE")
    ports = ", ".join(f".{port}({cell.net(port)})" for port in cell.wires)
    return f"lut_ram #(64'h{cell.number('INITVAL'):x}) {name} ({ports});"


def multiplier(cell: Cell, name: str) -> str:
    cell.require(all(key.startswith("REG_OUTPUT") for key in cell.parameters))
    cell.require(cell.net("SOURCEA", "SOURCEB") == "{1'b0, 1'b0}")
    is_registered = cell.text("REG_OUTPUT_CLK") == "CLK0"
    cell.require(not is_registered or cell.net("RST0", "CE0") == "{1'b1, 1'b0}")
    inputs = [["CLK0"], ["SIGNEDA"], ["SIGNEDB"], cell.bus("A", 18), cell.bus("B", 18)]
    ports = ", ".join(cell.net(*ports) for ports in inputs)
    return (
        f"{cell.drive(f'{name}_out', cell.bus('P', 36))}\n"
        f"multiplier #({int(is_registered)}) {name} ({ports}, {name}_out);"
    )


def block_ram(cell: Cell, name: str) -> str:
    tables = [key for key in cell.parameters if key.startswith("INITVAL")]
    cell.require(not any(map(cell.number, tables)))
    cell.require(cell.net("WEB") == "1'b0")
    cell.require(cell.net("RSTB") == "1'b0" or cell.text("RESETMODE") == "SYNC")
    cell.require(cell.text("CLKAMUX") + cell.text("CLKBMUX") == "CLKACLKB")
    widths = cell.number("DATA_WIDTH_A"), cell.number("DATA_WIDTH_B")
    is_registered = cell.text("REGMODE_B") == "OUTREG"
    cell.require(not is_registered or cell.net("RSTB", "OCEB") == "{1'b1, 1'b0}")
    outputs = cell.bus("DOA", 18) + cell.bus("DOB", 18)
    if widths[1] < 36:
        outputs = outputs[18:] + outputs[:18]
    ports = [
        cell.net("CLKA"),
        f"{cell.net('CEA')} && {cell.net('WEA')}",
        *map(cell.net, ["CLKB", "CEB", "RSTB"]),
        cell.net(*cell.bus("ADA", 14)),
        cell.net(*cell.bus("ADB", 14)),
        cell.net(*cell.bus("DIA", 18), *cell.bus("DIB", 18)),
        f"{name}_out",
    ]
    modes = f"{widths[0]}, {widths[1]}, {int(is_registered)}"
    return (
        f"{cell.drive(f'{name}_out', outputs)}\n"
        f"block_ram #({modes}) {name} ({', '.join(ports)});"
    )


LOGIC = {
    "LUT4": look_up_table,
    "PFUMX": multiplexer,
    "L6MUX21": multiplexer,
    "CCU2C": carry_pair,
}
LARGE = {"TRELLIS_DPR16X4": lut_ram, "MULT18X18D": multiplier, "DP16KD": block_ram}
