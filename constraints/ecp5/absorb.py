"""Moves the flip-flops that follow a multiplier or a block RAM into that cell's own register.

Yosys leaves those registers unused, and the cells' slow outputs then start the longest paths.
"""

import re
from collections import defaultdict
from typing import Any

Json = dict[str, Any]

# A flip-flop that only delays, and starts at zero as the cells' registers do.
PLAIN = {"CEMUX": "1", "CLKMUX": "CLK", "LSRMUX": "LSR", "REGSET": "RESET"}


def absorb(module: Json) -> int:
    """Changes a module of a Yosys netlist in place, and returns how many flip-flops it saved."""
    cells = module["cells"]
    readers: dict[int, list[str | None]] = defaultdict(list)
    for name, cell in cells.items():
        for port, bits in cell["connections"].items():
            if cell["port_directions"][port] != "output":
                for bit in bits:
                    readers[bit].append(name)
    for port in module["ports"].values():
        for bit in port["bits"]:
            readers[bit].append(None)

    def followers(cell: Json, outputs: str) -> dict[str, str]:
        """The flip-flop after each output in use, or none unless all have one, on one clock."""
        found = {}
        for port, bits in cell["connections"].items():
            if re.fullmatch(outputs, port) and readers[bits[0]]:
                name, *others = readers[bits[0]]
                if others or name is None or not is_plain(cells[name], bits):
                    return {}
                found[port] = name
        clocks = {cells[name]["connections"]["CLK"][0] for name in found.values()}
        return found if len(clocks) == 1 else {}

    taken = []
    for cell in cells.values():
        if cell["type"] == "MULT18X18D":
            flops = followers(cell, r"P\d+")
            if flops:
                register_product(cell, clock_of(cells, flops))
        elif cell["type"] == "DP16KD":
            flops = followers(cell, r"DO[AB]\d+")
            if flops and not register_word(cell, flops, clock_of(cells, flops)):
                continue
        else:
            continue
        for port, name in flops.items():
            cell["connections"][port] = cells[name]["connections"]["Q"]
            taken.append(name)
    for name in taken:
        del cells[name]
    return len(taken)


def is_plain(cell: Json, data: list[int]) -> bool:
    return (
        cell["type"] == "TRELLIS_FF"
        and cell["connections"]["DI"] == data
        and cell["connections"]["LSR"] == ["0"]
        and all(cell["parameters"][key].strip() == PLAIN[key] for key in PLAIN)
    )


def clock_of(cells: Json, flops: dict[str, str]) -> list[int]:
    return list(cells[next(iter(flops.values()))]["connections"]["CLK"])


def register_product(cell: Json, clock: list[int]) -> None:
    cell["parameters"].update(
        REG_OUTPUT_CLK="CLK0", REG_OUTPUT_CE="CE0", REG_OUTPUT_RST="RST0"
    )
    cell["connections"].update(CLK0=clock, CE0=["1"], RST0=["0"])
    cell["port_directions"].update(CLK0="input", CE0="input", RST0="input")


def register_word(cell: Json, flops: dict[str, str], clock: list[int]) -> bool:
    """Only for a RAM that port B alone reads, in every clock. A 36-bit word takes both ports."""
    wires = cell["connections"]
    is_wide = int(cell["parameters"]["DATA_WIDTH_B"], 2) == 36
    if (wires["CLKB"], wires["CEB"], wires["RSTB"]) != (clock, ["1"], ["0"]):
        return False
    if is_wide or any(port.startswith("DOA") for port in flops):
        return False
    cell["parameters"]["REGMODE_B"] = "OUTREG"
    return True
