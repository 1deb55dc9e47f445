"""Proves that two folders of exported Verilog are the same logic, module by module.

Modules are paired by name. A pair whose text differs is cut at its flip-flops and at its
submodules, and Yosys proves that all that goes into those, and out of the module, is the same for
every input and state. Clocks and power-up values count too. A module that only one side has is
taken into its owner.

So a pass holds for all time. A failure may be harmless: a register that was renamed, or moved
through logic, is reported as a difference.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

Modules = dict[str, str]
Netlist = dict[str, Any]

SUBJECT = "subject"
UNCUT_STATE = ("$mem", "$dlatch", "$adff", "$aldff", "$dffsr")


def modules_of(path: Path) -> Modules:
    found = re.finditer(
        r"^module (\w+).*?^endmodule", path.read_text(), re.MULTILINE | re.DOTALL
    )
    return {module[1]: module[0] + "\n" for module in found}


def children(name: str, modules: Modules) -> list[str]:
    kinds = re.findall(r"^ *(\w+) \w+ ?\(", modules[name], re.MULTILINE)
    return [kind for kind in dict.fromkeys(kinds) if kind in modules]


def tops(modules: Modules) -> set[str]:
    return set(modules) - {it for name in modules for it in children(name, modules)}


def source(name: str, own: Modules, other: Modules) -> str:
    """The module, with the submodules that the other side lacks and the ports of the rest."""
    text = own[name]
    for child in children(name, own):
        if child in other:
            header = own[child].split(";")[0]
            ports = re.findall(r"^\s*(?:input|output) .*;", own[child], re.MULTILINE)
            text += f"(* blackbox *) {header};{''.join(ports)}\nendmodule\n"
        else:
            text += source(child, own, other)
    return text


def cut(netlist: Netlist) -> Netlist:
    """Makes ports of the pins of every flip-flop and submodule, which leaves logic alone."""
    ports, logic, flip_flops = netlist["ports"], {}, {}

    def port(name: str, direction: str, bits: list[Any]) -> None:
        ports[name] = {"direction": direction, "bits": bits}

    for name, cell in netlist["cells"].items():
        pins = cell["connections"]
        if cell["type"] == "$dff":
            edge = cell["parameters"]["CLK_POLARITY"][-1]
            for d, q in zip(pins["D"], pins["Q"]):
                flip_flops[q] = (d, pins["CLK"][0], edge)
        elif cell["type"].startswith("$"):
            logic[name] = cell
        else:
            for pin, bits in pins.items():
                is_input = cell["port_directions"][pin] == "input"
                port(
                    f"{name}.{cell['type']}.{pin}",
                    "output" if is_input else "input",
                    bits,
                )

    nets = netlist["netnames"]
    initial: dict[int, str] = {}
    for net in nets.values():
        initial.update(zip(net["bits"], reversed(net["attributes"].get("init", ""))))
    # Of a register's names, the one that rust-hdl gives it in its owner comes first.
    for name in sorted(nets, key=lambda it: (not it.endswith("_q"), "." in it, it)):
        bits = [bit for bit in nets[name]["bits"] if bit in flip_flops]
        if bits and not nets[name]["hide_name"]:
            bits = list(dict.fromkeys(bits))
            port(f"{name}.now", "input", bits)
            port(f"{name}.initial", "output", [initial.get(bit, "x") for bit in bits])
            parts = zip(*(flip_flops.pop(bit) for bit in bits))
            for part, sources in zip(("next", "clock", "edge"), parts):
                port(f"{name}.{part}", "output", list(sources))
    return {"ports": ports, "cells": logic, "netnames": {}}


def yosys(folder: Path, script: str) -> str:
    run = subprocess.run(
        ["yosys", "-p", script], cwd=folder, capture_output=True, text=True, check=False
    )
    if run.returncode:
        sys.exit(f"error: Yosys failed:\n{run.stdout[-1000:]}{run.stderr}")
    return run.stdout


def differences(old: str, new: str, folder: Path) -> list[str]:
    """The signals of `SUBJECT` that are not proved to be the same."""
    script = ""
    for side, text in (("old", old), ("new", new)):
        (folder / f"{side}.sv").write_text(text)
        script += f"design -reset; read_verilog -sv {side}.sv; proc -noopt; flatten; write_json {side}.json; "
    yosys(folder, script)
    sides = {
        side: cut(json.loads((folder / f"{side}.json").read_text())["modules"][SUBJECT])
        for side in ("old", "new")
    }
    kinds = {cell["type"] for it in sides.values() for cell in it["cells"].values()}
    if uncut := sorted(kind for kind in kinds if kind.startswith(UNCUT_STATE)):
        return [f"{kind}, which cannot be proved" for kind in uncut]
    before, after = (
        {
            (name, pin["direction"], len(pin["bits"]))
            for name, pin in it["ports"].items()
        }
        for it in sides.values()
    )
    if before != after:
        return sorted({name.split(".")[0] for name, _, _ in before ^ after})

    (folder / "cut.json").write_text(json.dumps({"modules": sides}))
    log = yosys(
        folder,
        "read_json cut.json; miter -equiv -flatten -make_outcmp old new miter; "
        "cd miter; opt_merge; opt_clean; sat -prove trigger 0 -show-outputs",
    )
    if "no model found: SUCCESS" in log:
        return []
    return re.findall(r"\\cmp_(\S+) +0 ", log) or ["an output"]


def compare(old: Path, new: Path, verdicts: dict[tuple[str, str], list[str]]) -> bool:
    """Reports on one file. Many modules are copies, so `verdicts` keeps what has been proved."""
    before, after = modules_of(old), modules_of(new)
    shared = [name for name in after if name in before]
    proved, failed = 0, 0
    for name in shared:
        first = source(name, before, after).replace(name, SUBJECT)
        second = source(name, after, before).replace(name, SUBJECT)
        if first == second:
            continue
        if (first, second) not in verdicts:
            with tempfile.TemporaryDirectory() as folder:
                verdicts[first, second] = differences(first, second, Path(folder))
        if signals := verdicts[first, second]:
            print(f"  {name} differs in {', '.join(signals)}")
        proved, failed = proved + (not signals), failed + bool(signals)
    # A module of one side alone counts as part of its owner, so it must have one.
    alone = sorted(tops(before) ^ tops(after))
    for name in alone:
        print(f"  {name} is a top module of one side alone")
    same = len(shared) - proved - failed
    print(f"{new}: {same} modules alike, {proved} proved, {failed} differ", flush=True)
    return bool(shared) and not failed and not alone


def main(old: Path, new: Path) -> None:
    before, after = (
        {path.relative_to(folder) for path in folder.rglob("*.sv")}
        for folder in (old, new)
    )
    if not before & after:
        sys.exit(f"error: {old} and {new} have no .sv file in common")
    for path in sorted(before ^ after):
        print(f"{path} is not compared: only {old if path in before else new} has it")
    verdicts: dict[tuple[str, str], list[str]] = {}
    passed = [compare(old / it, new / it, verdicts) for it in sorted(before & after)]
    if not all(passed):
        sys.exit("error: the Verilog is not the same logic")
    print(f"All {len(passed)} files are the same logic.")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("Usage: equivalent.py OLD-FOLDER NEW-FOLDER")
    main(Path(sys.argv[1]), Path(sys.argv[2]))
