"""Machines, each as its file and as the test bed's parts, and runs on them."""

import io
from dataclasses import dataclass

import numpy as np
from guest import ADDRESS

# The card counts clocks and knows no seconds, so a slow clock makes long runs quick.
SLOW_CLOCK_HZ = 1_000_000
REAL_CLOCK_HZ = 125_000_000
# Acknowledgements and credits are not modelled, so a fifth of the lane is left for them.
USABLE_BYTES_S = 0.8 * 500e6
RUN = f"run part.nc --machine machine.toml --device {ADDRESS}"


@dataclass
class Axis:
    keys: str
    drive: object
    encoder: object = "quadrature"
    counts_per_unit: float = 1000
    home_below: float | None = None


PWM = Axis("output = { kind = 'pwm', pwm_hz = 4000 }", "pwm")
DAC = Axis("output.kind = 'dac'", "dac")
STEPS = Axis("output.kind = 'step'", {"step": 1000}, "none")


def machine_file(axes, rate_hz=1000):
    text = f"rate_hz = {rate_hz}\nblend_tolerance = 0.01\nheartbeat_s = 0.2\n"
    for name, axis in zip("xyzabc", axes):
        text += (
            f"[axis.{name}]\ncounts_per_unit = {axis.counts_per_unit}\n"
            "max_velocity = 100\nmax_acceleration = 1000\nmax_jerk = 100000\n"
            f"{axis.keys}\n"
        )
    return text


def prepare(guest, axes, program, rate_hz=1000, clock_hz=SLOW_CLOCK_HZ):
    """Powers a new card up on this machine, and gives the guest its two files."""
    fields = "drive", "encoder", "counts_per_unit", "home_below"
    parts = [{field: getattr(axis, field) for field in fields} for axis in axes]
    guest.bed("power_up", clock_hz=clock_hz, axes=parts)
    guest.shell("rm -f /tmp/*")
    guest.write("machine.toml", machine_file(axes, rate_hz))
    guest.write("part.nc", program)


def run_with_trace(guest):
    """The text of the trace of a run that must succeed."""
    status, result = guest.truefeed(f"{RUN} --trace trace.csv")
    assert status == 0, result
    assert guest.bed()["dma_faults"] == 0
    return guest.read("trace.csv")


def start_and_pause(guest, beyond):
    """Starts the run, and returns once time has all but stopped with X past `beyond`."""
    guest.bed("pause", beyond=beyond)
    process = guest.start(f"truefeed {RUN} --json")
    guest.until_paused(process)
    return process


def columns(trace):
    return np.genfromtxt(io.StringIO(trace), delimiter=",", names=True)
