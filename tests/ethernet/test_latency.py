"""The time from pin to pin in each pin-out, at the card's true clock rate."""

import protocol as p
import pytest
from bed import REAL_CLOCK_HZ, Bed, verilate_pin_out
from latency import GALVO, MIRROR, clamped, least_clocks

pytestmark = pytest.mark.slow

ADC_POWER_UP_S = 0.0052
PITCH = 0.02
SCALE = {
    "pitch": PITCH,
    "sine": {"middle_v": 0, "peak_v": 2, "crest": PITCH / 4},
    "cosine": {"middle_v": 0, "peak_v": 2, "crest": 0},
    "noise_v": 0,
    "dirty_beyond": 1,
}


def servo(keys, rate_hz=1e6, counts_per_unit=1000, kp=100):
    """An axis whose output is its error times a gain, so that it rests as soon as the axis does."""
    return f"""rate_hz = {rate_hz}
[axis.x]
counts_per_unit = {counts_per_unit}
max_velocity = 10
max_acceleration = 1000
max_jerk = 100000
gains = {{ kp = {kp}, ki = 0, kd = 0 }}
switches.limit = "none"
{keys}
"""


PWM = servo("output = { kind = 'pwm', pwm_hz = 1e6 }")
# The gain is low, or the derived notch would ring by more than a step of the DAC.
DAC = servo(
    "output.kind = 'dac'\n[pins]\ndac_clock_hz = 31.25e6", REAL_CLOCK_HZ / 108, kp=1
)
SINCOS = f"encoder = {{ kind = 'sincos', signal_pitch = {PITCH}, amplitude = 0.8 }}"
STAGE = servo(f"output.kind = 'fast-dac'\n{SINCOS}", counts_per_unit=1e6)

# The pin-out, the machine's file and parts, the step, and the clocks in a tick.
PATHS = {
    "mill, quadrature to PWM": ("mill", PWM, clamped("pwm", "quadrature"), 0.001, 95),
    "mill, quadrature to DAC": ("mill", DAC, clamped("dac", "quadrature"), 0.001, 108),
    "marker, ADC to DAC": ("marker", GALVO, MIRROR, 0.008, 95),
    "stage, ADC to DAC": ("stage", STAGE, clamped("fast_dac", scale=SCALE), 1e-4, 95),
}


@pytest.mark.parametrize("path", PATHS)
def test_an_output_answers_its_sensor_in_3_microseconds(
    path, tmp_path, record_property
):
    pin_out, machine, axes, distance, period = PATHS[path]
    with Bed(verilate_pin_out(pin_out), tmp_path, REAL_CLOCK_HZ, axes) as bed:
        bed.write("machine.toml", machine)
        if pin_out != "mill":
            bed.order("run", seconds=ADC_POWER_UP_S)
        bed.succeed(f"mdi 'G4 P0.0001' --machine machine.toml --device {p.CARD}")
        clocks = least_clocks(bed.order, distance, period)
    seconds = clocks / REAL_CLOCK_HZ
    record_property(
        f"From pin to pin: {path}", f"{clocks} clocks, {1e6 * seconds:.2f} µs"
    )
    assert seconds < 3e-6
