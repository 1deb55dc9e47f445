"""The Verilated card behind a TAP device, and the real binary that talks to it."""

import fcntl
import functools
import json
import os
import shlex
import struct
import subprocess
import time

from places import ROOT, TARGET, WORK
from protocol import CARD, HOST, HOST_MAC

TAP = "tap0"
TUNSETIFF, IFF_TAP_NO_PI = 0x400454CA, 0x1002
PATIENCE_S = 1800

# The card counts clocks and knows no seconds, so a slow clock makes long runs quick. Its wire
# carries a byte a clock, which makes it a hundred times slower than a real one too.
CLOCK_HZ = 1_000_000
REAL_CLOCK_HZ = 95_000_000

# X has a servo on PWM, Y one on a DAC, and Z a stepper.
OUTPUTS = "{ kind = 'pwm', pwm_hz = 4000 }", "{ kind = 'dac' }", "{ kind = 'step' }"
MOTORS = ("pwm", "quadrature"), ("dac", "quadrature"), ({"step": 1000}, "none")


def verilate(sources, name, optimise, defines=""):
    """Builds the library that the test bed loads."""
    folder = WORK / name
    folder.mkdir(parents=True, exist_ok=True)
    command = [
        *("verilator", "--cc", "--exe", "--build", "-O3", "--Mdir", folder),
        *("--top-module", "truefeed_ethernet_card", "-Wno-UNOPTFLAT"),
        *("--output-split", "0", "--output-split-cfuncs", "2500"),
        *("-MAKEFLAGS", f"OPT_FAST=-O{optimise}"),
        *("-CFLAGS", f"-fPIC -fno-inline-functions-called-once -DETHERNET {defines}"),
        *("-LDFLAGS", "-shared", "-o", "card.so"),
        *(*sources, ROOT / "sim" / "testbed" / "card.cpp"),
    ]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return folder / "card.so"


@functools.cache
def verilate_pin_out(name):
    """The same, for the card with one of its pin-outs."""
    folder = WORK / name
    export = [TARGET / "debug" / "truefeed-hdl-card", "--pin-out", name, folder]
    subprocess.run(export, check=True, stdout=subprocess.DEVNULL)
    sources = [folder / "truefeed_colorlight.sv", folder / "breakout.sv"]
    return verilate(sources, name, optimise=1, defines=f"-D{name.upper()}")


def ip(line):
    return subprocess.check_output(["ip", *line.split()], text=True)


def machine_file(axes=3, keys="", heartbeat_s=0.5):
    """`keys` go in X's table."""
    text = f"rate_hz = 1000\nblend_tolerance = 0.01\nheartbeat_s = {heartbeat_s}\n"
    for name, output in zip("xyz"[:axes], OUTPUTS):
        text += (
            f"[axis.{name}]\ncounts_per_unit = 1000\noutput = {output}\n"
            "max_velocity = 100\nmax_acceleration = 1000\nmax_jerk = 100000\n"
            f"{keys if name == 'x' else ''}\n"
        )
    return text


class Bed:
    """A card that has just been powered up. Its files are in `folder`."""

    def __init__(self, library, folder, clock_hz=CLOCK_HZ, axes=None):
        assert ip("-o address") == "", (
            "these tests need a network namespace of their own"
        )
        self.folder, self.capture, self.started = folder, folder / "frames.pcap", []
        tap = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
        fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH", TAP.encode(), IFF_TAP_NO_PI))
        ip(f"link set {TAP} address {HOST_MAC} addrgenmode none")
        ip(f"link set {TAP} up")
        ip(f"address add {HOST}/24 dev {TAP}")
        self.process = subprocess.Popen(
            [TARGET / "debug" / "truefeed-testbed", library, "--tap", str(tap)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[tap],
            text=True,
        )
        os.close(tap)
        if axes is None:
            axes = [
                {"drive": drive, "encoder": encoder, "counts_per_unit": 1000}
                for drive, encoder in MOTORS
            ]
            axes[0]["home_below"] = -3
        card = {"clock_hz": clock_hz, "address": CARD, "capture": str(self.capture)}
        self.order("power_up", axes=axes, **card)
        self.write("machine.toml", machine_file())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in [*self.started, self.process]:
            process.kill()
            process.communicate()

    def order(self, name="state", **fields):
        print(json.dumps({name: fields}), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def until(self, is_done, process):
        """Waits for the bed's state, while the process lives."""
        while not is_done(self.order()):
            assert process.poll() is None, process.communicate()
            time.sleep(0.05)

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def start(self, line):
        """Starts the binary. It finds no PCI devices, and this namespace's interfaces."""
        root = self.folder / "root"
        if not root.exists():
            root.mkdir()
            (root / "proc").symlink_to("/proc/self")
        process = subprocess.Popen(
            [TARGET / "debug" / "truefeed", *shlex.split(line), "--json"],
            cwd=self.folder,
            env={**os.environ, "TRUEFEED_SYSROOT": str(root)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
        )
        self.started.append(process)
        return process

    def finish(self, process):
        output, _ = process.communicate(timeout=PATIENCE_S)
        return process.returncode, json.loads(output)

    def truefeed(self, line):
        return self.finish(self.start(line))

    def succeed(self, line):
        status, result = self.truefeed(line)
        assert status == 0, result
        return result
