"""The `stage` pin-out through the real binary: sin/cos encoders, fast DACs and a divided axis.

The clock is a hundredth of a real one's, and so is the stage: 5 mm/s at 10 kHz stands for 500 mm/s
at 1 MHz, and turns the encoder as far in each clock.
"""

import tomllib

import numpy as np
import protocol as p
import pytest
from bed import Bed, verilate_pin_out

pytestmark = pytest.mark.slow

ON_CARD = f"--machine machine.toml --device {p.CARD}"
PITCH = 0.02
ADC_POWER_UP_S = 0.52


def stage_axis(sine, cosine, dirty_beyond):
    def wave(middle_v, peak_v, degrees):
        return {"middle_v": middle_v, "peak_v": peak_v, "crest": degrees / 360 * PITCH}

    scale = {"pitch": PITCH, "sine": wave(*sine), "cosine": wave(*cosine)}
    scale |= {"noise_v": 1e-4, "dirty_beyond": dirty_beyond}
    return {
        "drive": "fast_dac",
        "encoder": "none",
        "counts_per_unit": 1,
        "scale": scale,
    }


AXES = [
    stage_axis((0.04, 1.9, 110), (-0.03, 2.0, 22), dirty_beyond=100),
    stage_axis((0, 2.0, 90), (0, 2.0, 0), dirty_beyond=0.05),
    {"drive": "pwm", "encoder": {"ssi": [25, 12345]}, "counts_per_unit": 1000},
]

STAGE = """
counts_per_unit = 1e6
max_velocity = 5
max_acceleration = 4
max_jerk = 20
output.kind = "fast-dac"
drive = { peak_acceleration = 8, coulomb_friction = 0.002, viscous_friction = 0, \
current_lag_s = 1e-3, resonance_hz = 40, load_share = 0.05 }
switches = { limit = "none" }
"""
MACHINE = f"""rate_hz = 10000
[axis.x]{STAGE}[axis.x.encoder]
kind = "sincos"  # as it came
signal_pitch = {PITCH}
[axis.y]{STAGE}encoder = {{ kind = "sincos", signal_pitch = {PITCH}, amplitude = 0.8 }}
[axis.z]
counts_per_unit = 1000
max_velocity = 100
max_acceleration = 1000
max_jerk = 100000
output = {{ kind = "pwm", pwm_hz = 1000 }}
encoder = {{ kind = "ssi", bits = 25, gray = true, clock_hz = 1e5 }}
"""


@pytest.fixture
def bed(tmp_path):
    with Bed(verilate_pin_out("stage"), tmp_path, axes=AXES) as bed:
        bed.write("machine.toml", MACHINE)
        bed.order("run", seconds=ADC_POWER_UP_S)
        yield bed


def run(bed, program, rate_hz):
    """The trace and the motors' true positions, each with a row for every millisecond."""
    bed.write("part.nc", f"G21 G91\n{program}\nM2\n")
    bed.order("track")
    options = f"--rate {rate_hz} --trace card.csv --trace-every {rate_hz // 1000}"
    assert bed.succeed(f"run part.nc {ON_CARD} {options}")["fault"] is None
    trace = np.genfromtxt(bed.folder / "card.csv", delimiter=",", names=True)
    return trace, np.array(bed.order("track"))


def misreadings_nm(measured, true):
    """What no zero and no delay accounts for. Neither is known to the two records."""
    half_way = [np.argmax(abs(it - it[0]) > np.ptp(it) / 2) for it in (true, measured)]
    shift = half_way[0] - half_way[1]
    rows = np.arange(max(0, 2 - shift), min(len(measured), len(true) - shift - 2))
    near = np.array([true[rows + shift + n] for n in range(-2, 3)]).T
    terms = np.c_[np.ones(len(rows)), np.diff(near)]
    error = measured[rows] - near[:, 2]
    return 1e6 * (error - terms @ np.linalg.lstsq(terms, error, rcond=None)[0])


def test_a_calibrated_stage_reads_to_a_nanometre_at_full_speed(bed, record_property):
    trace, true = run(bed, "G1 X0.1 F12", 10000)
    raw = abs(misreadings_nm(trace["x_pos"], true[:, 0])).max()
    assert raw > 100

    found = bed.succeed(f"calibrate {ON_CARD} --axis x --write --report x.html")
    text = (bed.folder / "machine.toml").read_text()
    written = tomllib.loads(text)["axis"]["x"]["encoder"]
    assert "# as it came" in text and found["signals"].items() <= written.items()
    truth = {"amplitude": 0.8, "sine_gain": 0.95, "phase_deg": 2}
    truth |= {"sine_offset": 0.016, "cosine_offset": -0.012}
    assert found["signals"] == pytest.approx(truth, rel=0.005)

    record_property("sin/cos error before calibration, nm", round(raw))
    # A tick of 100 clocks has one sample, and one of 1000 has seven or eight.
    for rate_hz, move in [(10000, "G0 X7.5"), (1000, "G0 X-7.5")]:
        trace, true = run(bed, move, rate_hz)
        assert abs(trace["x_vel"]).max() > 4.99
        errors = misreadings_nm(trace["x_pos"], true[:, 0])
        figures = f"{errors.std():.2f} and {abs(errors).max():.2f}"
        record_property(f"sin/cos error at {rate_hz} Hz, rms and worst, nm", figures)
        assert errors.std() < 0.45 and abs(errors).max() < 1.5


def test_ssi_and_pwm_run_at_a_tenth_of_the_rate(bed):
    bed.write("part.nc", "G21 G91\nG0 Z5\nG4 P0.05\nM2\n")
    bed.succeed(f"run part.nc {ON_CARD} --trace card.csv --trace-every 5")
    trace = np.genfromtxt(bed.folder / "card.csv", delimiter=",", names=True)
    changes = np.flatnonzero(np.diff(trace["z_out"]))
    assert len(changes) > 100 and not (np.diff(changes) % 2).any()
    # It moves up to 35 counts from row to row, and none of that is following error.
    error = trace["z_cmd"] - trace["z_pos"]
    assert abs(np.delete(np.diff(error), changes)).max() < 0.0011
    assert bed.order()["positions"][2] == pytest.approx(5, abs=0.03)


def test_a_weak_signal_is_a_fault(bed):
    bed.write("part.nc", "G21 G91\nG1 Y0.1 F12\nM2\n")
    status, result = bed.truefeed(f"run part.nc {ON_CARD}")
    assert status == 1 and result["fault"]["axis"] == "y", result
    assert "encoder" in result["fault"]["name"]
    assert bed.order("get", port="enable") == 0
    assert 0.05 < bed.order()["positions"][1]
