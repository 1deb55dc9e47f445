"""Where `./dev pcie` puts what the tests need."""

import os
import re
from pathlib import Path
from types import SimpleNamespace

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
VERILOG = TARGET / "verilog"
MARKER = VERILOG / "ax7203-marker"
WORK = TARGET / "pcie"


def registers():
    """Each register's offset, by name."""
    header = (VERILOG / "truefeed_registers.h").read_text()
    found = re.findall(r"#define TRUEFEED_(\w+) (\w+)", header)
    return SimpleNamespace(**{name: int(offset, 16) for name, offset in found})
