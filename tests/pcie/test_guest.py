"""The unmodified binary, as a plain user under Debian's kernel and udev."""

import re
import subprocess

import numpy as np
import pytest
from guest import ADDRESS, Guest
from jobs import (
    DAC,
    PWM,
    RUN,
    STEPS,
    Axis,
    columns,
    machine_file,
    prepare,
    run_with_trace,
    start_and_pause,
)
from places import ROOT, TARGET

pytestmark = pytest.mark.guest

MILL = [PWM, DAC, STEPS]
PART = "G21 G90\nG0 X2 Z1\nG1 Y3 F3000\nG2 X8 Y3 Z-1 I3 J0\nG1 X-1 Y-2\nG0 Z0\nM2\n"
CIRCLE = "G21 G90 G2 X0 Y0 I20 J0 F3000\nM2\n"
DIAGONAL = "G21 G90 G1 X10 Y10 F1800\nM2\n"
JUDGE = ROOT.parent / "shared" / "judge" / "judge.py"


def follow(guest, advice):
    """Runs every command that a message gives."""
    for line in re.findall(r"`([^`]*sudo [^`]*)`", advice):
        guest.shell(f"{line.replace('sudo ', '')}; udevadm settle")


def listed(guest):
    (card,) = guest.truefeed("devices")[1]["devices"]
    return card


def motion(trace):
    """The commanded positions and velocities, from the first that moves to the last."""
    table = columns(trace)
    rows = np.array([table[f"{a}_{kind}"] for kind in ("cmd", "vel") for a in "xyz"]).T
    moving = np.flatnonzero(rows[:, 3:].any(axis=1))
    return rows[moving[0] : moving[-1] + 2]


def test_the_udev_rule_gives_the_card_to_its_group_alone(guest):
    prepare(guest, MILL, PART)
    card = listed(guest)
    assert (card["address"], card["ready"], card["axes"]) == (ADDRESS, True, 6), card
    assert card["access"] == ("vfio" if guest.has_iommu else "sysfs")
    status, result = guest.truefeed(RUN, user="visitor")
    assert status == 2 and "no permission" in result["error"]


def test_a_card_that_may_lose_its_power_is_refused_with_a_cure_that_works(guest):
    prepare(guest, MILL, DIAGONAL)
    allowed = f"/sys/bus/pci/devices/{ADDRESS}/d3cold_allowed"
    assert guest.shell(f"cat {allowed}") == "0\n", "the rule forbids D3cold"
    guest.shell(f"echo 1 >{allowed}")
    card, (status, result) = listed(guest), guest.truefeed(RUN)
    follow(guest, card["cure"])
    assert not card["ready"] and "cut the power" in card["cause"]
    assert status == 2 and "cut the power" in result["error"]
    assert listed(guest)["ready"]


def test_a_shared_iommu_group_has_a_cure_that_works_and_lasts(images):
    with Guest(images, has_iommu=True, shares_group=True) as guest:
        prepare(guest, MILL, "G0 X1\nM2\n")
        card = listed(guest)
        assert "shares its IOMMU group" in card["cause"]
        follow(guest, card["cure"])
        run_with_trace(guest)
        assert guest.bed()["positions"][0] == pytest.approx(1, abs=0.05)
        # The kernel finds the card afresh, as it does at each start.
        guest.shell(f"echo 1 >/sys/bus/pci/devices/{ADDRESS}/remove")
        guest.shell("echo 1 >/sys/bus/pci/rescan; udevadm settle")
        card = listed(guest)
        assert (card["ready"], card["access"]) == (True, "sysfs")


# A blend has segments of microseconds. The driver joins those that last too few clocks,
# which here are 125 times as long, and the command's last bit may then round otherwise.
@pytest.mark.parametrize(("mode", "slack_counts"), [("G61", 0), ("G64", 1.001 / 2**16)])
def test_a_run_commands_what_the_simulator_does(guest, tmp_path, mode, slack_counts):
    program = f"{mode}\n{PART}"
    prepare(guest, MILL, program)
    trace = run_with_trace(guest)
    state = guest.bed()
    assert state["positions"] == pytest.approx([-1, -2, 0], abs=0.05)
    assert (state["traffic"]["dma_writes"] > 0) == guest.has_iommu

    for name, text in (
        ("part.nc", program),
        ("mill.toml", machine_file(MILL)),
        ("card.csv", trace),
    ):
        (tmp_path / name).write_text(text)
    simulate = ["run", "part.nc", "--machine", "mill.toml", "--trace", "sim.csv"]
    subprocess.run([TARGET / "debug" / "truefeed", *simulate], cwd=tmp_path, check=True)
    difference = motion(trace) - motion((tmp_path / "sim.csv").read_text())
    assert np.abs(difference).max() * 1000 <= slack_counts
    if JUDGE.exists():
        judge = ["/usr/bin/python3", JUDGE, "part.nc", "mill.toml", "card.csv"]
        subprocess.run(judge, cwd=tmp_path, check=True)
    else:
        print("The judge is not here, so it has not seen this trace.")


def test_killing_the_process_stops_the_axes_on_the_path(guest, figures):
    prepare(guest, MILL, CIRCLE)
    process = start_and_pause(guest, beyond=3)
    status, result = guest.truefeed(RUN)
    assert status == 2 and f"in use by process {process}" in result["error"]

    guest.shell(f"kill -9 {process}")
    assert guest.finish(process)[0] == 128 + 9
    guest.bed("run", seconds=0.8)
    x, y, _ = np.array(guest.bed("track")).T
    off_path = np.abs(np.hypot(x - 20, y) - 20).max()
    assert off_path < 0.05
    assert max(np.ptp(x[-200:]), np.ptp(y[-200:])) < 0.005
    assert 3 < x[-1] < 30 and y[-1] > 10, "it stops in the first half of the circle"
    assert guest.bed("get", port="enable") == 0b111
    figures("The motors' distance from the path, killed mid-move", f"{off_path:.4f} mm")

    guest.bed("pause", beyond=None)
    guest.write("part.nc", DIAGONAL)
    status, result = guest.truefeed(RUN)
    assert status == 1 and "host" in result["error"], result


def test_a_card_that_vanishes_is_reported_with_a_cure_that_works(guest):
    prepare(guest, MILL, CIRCLE)
    process = start_and_pause(guest, beyond=1)
    guest.bed("unplug", unplugged=True)
    status, result = guest.finish(process)
    guest.bed("unplug", unplugged=False)
    assert status == 1 and "has left the bus" in result["error"], result
    follow(guest, result["error"])
    assert listed(guest)["ready"]


def test_an_axis_with_no_named_output_never_moves(vfio):
    prepare(vfio, [PWM, Axis("", "dac")], DIAGONAL)
    status, result = vfio.truefeed(RUN)
    assert status == 2 and "[axis.y.output]" in result["error"], result
    assert vfio.bed("get", port="enable") == 0


@pytest.mark.parametrize(
    ("port", "value", "fault"),
    [("pin_emergency_stop", 1, "emergency_stop"), ("pin_limit", 2, "limit_switch")],
)
def test_a_switch_on_its_pin_stops_the_drives_and_the_outputs(vfio, port, value, fault):
    prepare(vfio, MILL, "M4 S15000 M8\n" + DIAGONAL)
    process = start_and_pause(vfio, beyond=1)
    outputs = "enable", "spindle_on", "spindle_reverse", "flood", "mist"
    assert [vfio.bed("get", port=name) for name in outputs] == [0b111, 1, 1, 1, 0]
    vfio.bed("set", port=port, value=value)
    vfio.bed("run", seconds=0.002)
    assert [vfio.bed("get", port=name) for name in outputs[:2]] == [0, 0]
    vfio.bed("pause", beyond=None)
    status, result = vfio.finish(process)
    assert (status, result["fault"]["name"]) == (1, fault)


def test_an_impossible_step_faults_only_the_axis_that_is_being_checked(vfio):
    prepare(vfio, [PWM, Axis(DAC.keys + "\nencoder.check = false", "dac")], DIAGONAL)
    vfio.bed("skip", axis=0)
    vfio.bed("run", seconds=0.001)
    process = start_and_pause(vfio, beyond=5)
    vfio.bed("skip", axis=1)
    vfio.bed("run", seconds=0.005)
    assert vfio.bed("get", port="enable") == 0b11
    vfio.bed("skip", axis=0)
    vfio.bed("pause", beyond=None)
    status, result = vfio.finish(process)
    fault = result["fault"]
    assert (status, fault["name"], fault["axis"].lower()) == (1, "encoder_error", "x")


def test_an_absolute_encoder_with_a_zero_needs_no_homing(vfio):
    # The axis stands 1.5 mm below a zero that lies just past the encoder's wrap.
    keys = "\ntravel = [-9, 9]\nencoder = { kind = 'ssi', bits = 16, gray = true, zero = 500 }"
    prepare(vfio, [Axis(DAC.keys + keys, "dac", {"ssi": [16, 64536]})], "G0 X2\nM2\n")
    table = columns(run_with_trace(vfio))
    assert (table["x_pos"][0], table["x_cmd"][-1]) == pytest.approx((-1.5, 2))
    assert vfio.bed()["positions"] == pytest.approx([3.5], abs=0.05)


# The test bed's encoder sends 18 bits, so its last two serve as the status: high, then low.
@pytest.mark.parametrize(
    ("keys", "is_sound"),
    [("error_low = [1], error_high = [2]", True), ("error_high = [1]", False)],
)
def test_ssi_status_bits_are_checked_and_are_no_part_of_the_position(
    vfio, keys, is_sound
):
    # Gray code for 4 * 1500 + 3 ends in 10.
    keys = f"\nencoder = {{ kind = 'ssi', bits = 16, gray = true, status_bits = 2, {keys} }}"
    # A drive that does not fit its output stands still, so the status bits stay.
    axis = Axis(PWM.keys + keys, {"step": 1e12}, {"ssi": [18, 4 * 1500 + 3]})
    prepare(vfio, [axis], "G4 P0.02\nM2\n")
    if is_sound:
        assert set(columns(run_with_trace(vfio))["x_pos"]) == {1.5}
    else:
        status, result = vfio.truefeed(RUN)
        assert status == 1 and "encoder" in str(result), result
