"""The commands that work a machine by hand, each as its own process in the guest."""

import shlex
import tomllib

import pytest
from guest import ADDRESS
from jobs import DAC, PWM, STEPS, Axis, columns, prepare, run_with_trace

pytestmark = pytest.mark.guest

# The drive of sim/testbed/src/machine/drives.rs.
TRUE_DRIVE = {
    "peak_acceleration": 4300,
    "resonance_hz": 270,
    "coulomb_friction": 0.017,
}


def command(guest, words, status=0):
    """The JSON of a command that must end with `status`."""
    ended, result = guest.truefeed(f"{words} --machine machine.toml --device {ADDRESS}")
    assert ended == status, result
    return result


def mdi(*lines):
    return f"mdi {shlex.join(lines)}"


def with_switch(axis, below, keys=""):
    """The axis with a home switch, which closes below this true position."""
    home = (
        f"search_velocity = 20, latch_velocity = 4, backoff = 0.5, position = -1{keys}"
    )
    keys = f"{axis.keys}\ntravel = [0, 20]\nhome = {{ {home} }}"
    return Axis(keys, axis.drive, axis.encoder, home_below=below)


def test_a_machine_is_homed_jogged_and_given_lines(guest):
    # X's index marks are 4 mm apart, and one is at its true zero.
    axes = [with_switch(PWM, -1.5, ", use_index = true"), with_switch(STEPS, -0.7)]
    prepare(guest, axes, "")
    assert "homed" in command(guest, mdi("G0 X1"), status=2)["error"]
    assert guest.bed("get", port="enable") == 0

    def assert_at(result, x, y):
        assert [result["position"][axis] for axis in "xy"] == pytest.approx([x, y])
        assert guest.bed()["positions"] == pytest.approx([x + 1, y + 0.3], abs=0.02)
        assert guest.bed("get", port="enable") == 0b11, "the drives still hold"

    homed = command(guest, "home")
    assert homed["homed"] == {"x": True, "y": True}
    assert homed["found"]["x"]["index_distance"] == pytest.approx(1.5, abs=0.02)
    assert_at(homed, 0, 0)
    assert_at(command(guest, "jog X2 Y1 --speed 50"), 2, 1)
    assert "travel" in command(guest, "jog X-3", status=2)["error"]
    lines = "G10 L20 P1 X0 Y0", "G2 X2 Y0 I1 F2000"
    assert_at(command(guest, mdi(*lines)), 4, 1)
    assert_at(command(guest, mdi("G0 X-1 Y1")), 1, 2)


def test_tune_finds_the_drive_and_its_gains_follow_more_closely(vfio, figures):
    soft = Axis(DAC.keys + "\ngains = { kp = 2 }", "dac")
    prepare(vfio, [soft], "G21 G91 G1 X5 F3000\nX-5\nM2\n", rate_hz=2000)
    vfio.shell("chown operator machine.toml")

    def peak_error():
        trace = columns(run_with_trace(vfio))
        return abs(trace["x_cmd"] - trace["x_pos"]).max()

    before = peak_error()
    tuned = command(vfio, "tune --passes 2 --write")
    for key, true in TRUE_DRIVE.items():
        assert tuned["drive"][key] == pytest.approx(true, rel=0.05), key
    written = tomllib.loads(vfio.read("machine.toml"))["axis"]["x"]
    assert written["gains"]["kp"] == tuned["after"]["gains"]["kp"]
    after = peak_error()
    assert after < before / 2
    figures("Following error before and after tune", f"{before:.4f}, {after:.4f} mm")
