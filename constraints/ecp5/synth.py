"""Places and routes FOLDER/harness.sv, and divides its clock rate by FOLDER/run.json's clocks a tick.

`./dev synth` writes both files. The exit status is 1 if timing does not close at the AX7203's clock.
"""

import json
import sys
from pathlib import Path

import tools

CLOCK_MHZ = 125
DEVICE = ["--um5g-45k", "--package", "CABGA381", "--speed", "8"]


def main() -> int:
    folder = Path(sys.argv[1])
    script = "read_verilog -sv harness.sv; synth_ecp5 -top harness -json netlist.json"
    tools.synthesise(folder, script)
    tools.place_and_route(folder, [*DEVICE, "--freq", str(CLOCK_MHZ)], seed=1)
    routed = json.loads((folder / "routed.json").read_text())
    clocks = json.loads((folder / "run.json").read_text())["clocks_per_tick"]
    megahertz = min(clock["achieved"] for clock in routed["fmax"].values())
    print(f"Build {folder.name} on an LFE5UM5G-45F, speed 8")
    tools.print_use(routed)
    print(f"  {'clock rate':18}{megahertz:8.1f} MHz")
    print(f"  {'clocks a tick':18}{clocks:8}")
    print(f"  {'highest tick rate':18}{megahertz / clocks:8.2f} MHz")
    return 0 if megahertz >= CLOCK_MHZ else 1


if __name__ == "__main__":
    sys.exit(main())
