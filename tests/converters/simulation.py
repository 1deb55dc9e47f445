"""Runs the emitted Verilog under Icarus, and sigrok's decoders on its pins."""

import os
import re
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent.parent / "target"))


def call(folder, *command):
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=folder, check=True, stdout=subprocess.PIPE)
    return done.stdout.decode()


def simulate(folder, block, sources, **parameters):
    """What the bench prints. `block` is the arguments of the example that emits it."""
    emitter = TARGET / "debug" / "examples" / "converters_verilog"
    (folder / "block.sv").write_text(call(folder, emitter, *block))
    settings = [f"-Pbench.{name}={value}" for name, value in parameters.items()]
    paths = [HERE / source for source in sources]
    call(folder, "iverilog", "-g2012", "-sbench", *settings, *paths, "block.sv")
    return call(folder, "vvp", "-n", "a.out")


def decode(folder, decoder, annotation):
    """The first nanosecond, the last and the text of each annotation of pins.vcd."""
    options = "-P", decoder, "-A", annotation, "--protocol-decoder-samplenum"
    text = call(
        folder, "sigrok-cli", "-i", "pins.vcd", "-I", "vcd:compress=100000", *options
    )
    found = re.findall(r"(?m)^(\d+)-(\d+) \S+ (.+)", text)
    return [(int(first), int(last), words) for first, last, words in found]
