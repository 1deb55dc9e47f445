"""Has a released binary write the files in release/, and lists its flags and JSON keys.

python3 tests/compat/record.py path/to/truefeed
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
RELEASE = "34b980f"
BINARY = Path(sys.argv[1]).resolve()
MILL = "--machine mill.toml"
KEPT = f"{MILL} --device sim:mill.sim"
LATHE = "--machine lathe.toml --setup shaft.toml"
MODE = "--natural-hz 200 --damping 0.05"
DIE = "die groove.csv --die-radius 217 --wheel-radius 50 --corner-radius 17"

EXAMPLES = [
    "galvo.toml",
    "dies/groove.csv",
    "turning/lathe.toml",
    "turning/shaft.toml",
    "turning/shaft.ngc",
]
PROGRAMS = {
    "part.ngc": "G1 X1 F600\nG2 X2 I0.5\nM2\n",
    "mark.ngc": "M3 S500\nG1 X0.2 F60000\nM2\n",
    "set.ngc": "G10 L2 P2 X12.5 Y3 Z-4\nG10 L1 P2 Z-7.25 R1.5\nG55 G0 X1\nM2\n",
    "miss.ngc": "G38.2 Z-0.2 F600\nM2\n",
    # Only a run on a real card writes a tool table. This is in the form that it gives.
    "tools.tbl": "T1 P1 Z-3 D6 ; end mill\nT2 P2 D1 ; drill\n",
}
WRITERS = [
    f"tune {MILL} --write",
    f"bode {MILL} --csv bode.csv",
    f"run part.ngc {MILL} --trace trace.csv --trace-derivatives --trace-every 20",
    f"home --at X10 Y20 Z-5 {KEPT}",
    f"run set.ngc {KEPT}",
]
QUICK = [
    f"check part.ngc {MILL}",
    f"check shaft.ngc {LATHE}",
    "check absent.ngc",
    f"run part.ngc {MILL}",
    f"run miss.ngc {MILL}",
    "run mark.ngc --machine galvo.toml",
    "example new.ngc",
    "init new.toml",
    f"info {KEPT}",
    f"jog X1 {KEPT}",
    f"mdi G0X2 {KEPT}",
    f"home --at X0 {KEPT}",
    f"reset {KEPT}",
    f"step {MILL}",
    f"scope part.ngc {MILL} --after 0.1",
    "galvo step --machine galvo.toml --distance 1",
    "galvo tables --machine galvo.toml",
    "turn deflection --setup shaft.toml --force 200",
    f"turn compensate shaft.ngc {LATHE} -o new.ngc",
    f"dynamics harmonic {MODE}",
    "dynamics pulse --ratio 0.2 --fit bode.csv",
    f"dynamics wheel {MODE} --contact-s 0.001 --period-s 0.003",
    "completions bash",
    "man",
]
SLOW = [
    "home",
    f"tune {MILL}",
    f"bode {MILL}",
    f"ballbar {MILL} --radius 2",
    "study kmv",
    "galvo sweep --machine galvo.toml --sizes 2 --to 1",
    f"turn compare shaft.ngc {LATHE} --rate 2000",
    f"dynamics wheel {MODE} --diameter 200 --slots 12 --land-share 0.6 --max-rpm 3000",
    f"{DIE} --step 20 -o die.ngc",
]


def run(line, folder):
    command = [BINARY, *line.split()]
    return subprocess.run(
        command,
        check=False,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )


def pointers(value, path=""):
    """Every key as a JSON pointer. A list of objects is stood for by its first."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from pointers(inner, f"{path}/{key}")
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from pointers(value[0], f"{path}/0")
    else:
        yield path


def flags(line=""):
    text = run(f"{line} -h", HERE).stdout
    options = re.findall(r"^ +(?:(-\w), )?(--[\w-]+)(?: <| {2})", text, re.MULTILINE)
    yield f"{line.strip()}: " + " ".join(
        flag for pair in options for flag in pair if flag
    )
    listed = re.search(r"Commands:\n(.*?)\n\n", text, re.DOTALL)
    for name in re.findall(r"^  (\w+)", listed[1] if listed else "", re.MULTILINE):
        if name != "help":
            yield from flags(f"{line} {name}")


def keys(lines, files):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(files, folder, dirs_exist_ok=True)
        for line in lines:
            done = run(f"{line} --json", folder)
            yield f"{line}: {done.returncode} " + " ".join(
                pointers(json.loads(done.stdout))
            )


def main():
    files = HERE / "release"
    shutil.rmtree(files, ignore_errors=True)
    files.mkdir()
    for name in EXAMPLES:
        text = subprocess.check_output(
            ["git", "show", f"{RELEASE}:examples/{name}"], cwd=HERE
        )
        (files / Path(name).name).write_bytes(text)
    for name, text in PROGRAMS.items():
        (files / name).write_text(text)
    run("init mill.toml", files).check_returncode()
    machine = files / "mill.toml"
    machine.write_text(machine.read_text().replace("#tool_table", "tool_table"))
    for line in WRITERS:
        run(line, files).check_returncode()
    for name, lines in [
        ("flags.txt", flags()),
        ("keys.txt", keys(QUICK, files)),
        ("slow-keys.txt", keys(SLOW, files)),
    ]:
        (HERE / name).write_text("".join(f"{line}\n" for line in lines))


if __name__ == "__main__":
    main()
