"""The real binary moves a machine through a network that misbehaves."""

import socket
import subprocess

import numpy as np
import protocol as p
import pytest
from bed import TAP, machine_file
from places import ROOT
from scapy.utils import RawPcapReader
from tshark import check_frames

ON_CARD = f"--machine machine.toml --device {p.CARD}"
SHARED = ROOT.parent / "shared"
PART = "G21 G90\nG0 X2 Z1\nG1 Y3 F3000\nG2 X8 Y3 Z-1 I3 J0\nG1 X-1 Y-2\nG0 Z0\nM2\n"
POOR = {"loss": 0.01, "jitter_s": 0.005}
AWFUL = {"loss": 0.05, "duplication": 0.05, "corruption": 0.05, "jitter_s": 0.005}


def motion(trace):
    """The commanded positions and velocities, from the first that moves to the last."""
    table = np.genfromtxt(trace, delimiter=",", names=True)
    assert np.ptp(np.diff(table["t"])) < 1e-9, "no row is missing"
    rows = np.array([table[f"{a}_{kind}"] for kind in ("cmd", "vel") for a in "xyz"]).T
    moving = np.flatnonzero(rows[:, 3:].any(axis=1))
    return rows[moving[0] : moving[-1] + 2]


def run_as_the_simulator_does(bed, program, faults, slack_counts):
    """Gives the bed's state at the end."""
    bed.write("part.nc", program)
    bed.order("impair", **faults)
    result = bed.succeed(f"run part.nc {ON_CARD} --trace card.csv")
    assert (result["underruns"], result["fault"]) == (0, None), result
    bed.succeed("run part.nc --machine machine.toml --trace sim.csv")
    difference = motion(bed.folder / "card.csv") - motion(bed.folder / "sim.csv")
    assert np.abs(difference[:, :3]).max() * 1000 <= slack_counts

    state = bed.order()
    end = [result["end"][axis] for axis in "xyz"]
    assert state["positions"] == pytest.approx(end, abs=0.05)
    for way in (state["inward"], state["outward"]):
        assert way["lost"] > 0 and way["reordered"] > 0, state
    assert check_frames(bed.capture)["udp"] > 100
    if (judge := SHARED / "judge" / "judge.py").exists():
        command = ["/usr/bin/python3", judge, "part.nc", "machine.toml", "card.csv"]
        subprocess.run(command, cwd=bed.folder, check=True)
    else:
        print("The judge is not here, so it has not seen this trace.")
    return state


def test_loss_repeats_damage_and_disorder_change_no_bit_of_the_path(bed):
    state = run_as_the_simulator_does(bed, f"G61\n{PART}", AWFUL, slack_counts=0)
    assert state["inward"]["duplicated"] > 0 and state["inward"]["corrupted"] > 0
    bed.order("impair")
    (card,) = bed.succeed(f"devices {p.CARD}")["devices"]
    assert card["bad_frames"] > 0 and card["refused"] > 0


# A blend has segments of microseconds. The driver joins those that last too few clocks, which
# here are a hundred times as long, and the command's last bit may then round otherwise.
@pytest.mark.slow
@pytest.mark.parametrize(
    "program",
    [ROOT / "examples/bracket.ngc", SHARED / "programs/real/jscut-outline.gcode"],
    ids=lambda path: path.stem,
)
def test_a_real_program_over_a_poor_network(bed, program, record_property):
    if not program.exists():
        pytest.skip("../shared is not here")
    state = run_as_the_simulator_does(bed, program.read_text(), POOR, 1.001 / 2**16)
    record_property(program.name, {way: state[way] for way in ("inward", "outward")})


def test_home_jog_and_mdi(bed):
    home = "home = { position = 0, park = 1, backoff = 0.5, latch_velocity = 5 }"
    bed.write("machine.toml", machine_file(keys=f"travel = [0, 50]\n{home}"))
    bed.order("impair", **POOR)
    bed.succeed(f"home {ON_CARD}")
    assert bed.order()["positions"][0] == pytest.approx(-3 + 1, abs=0.05)
    bed.succeed(f"jog X2 Z-1 --speed 50 {ON_CARD}")
    assert bed.order()["positions"] == pytest.approx([0, 0, -1], abs=0.05)
    bed.succeed(f"mdi 'G0 X5 Y1' {ON_CARD}")
    assert bed.order()["positions"] == pytest.approx([2, 1, -1], abs=0.05)


@pytest.mark.slow
def test_tune_finds_the_drive(bed):
    bed.write("machine.toml", machine_file(axes=2))
    bed.order("impair", **POOR)
    drive = bed.succeed(f"tune --axis y --distance 8 {ON_CARD}")["drive"]
    # The test bed's motor, of which the machine file says nothing.
    assert drive["peak_acceleration"] == pytest.approx(4300, rel=0.1)


def test_a_pulled_cable_brakes_on_the_path_and_its_return_moves_nothing(
    bed, record_property
):
    bed.write("part.nc", "G21 G90 S1000 M3\nG2 X0 Y0 I20 J0 F3000\nM2\n")
    bed.write("machine.toml", machine_file(heartbeat_s=0.2))
    bed.order("pull", beyond=1)
    process = bed.start(f"run part.nc {ON_CARD}")
    bed.until(lambda state: state["pulled"], process)
    status, result = bed.finish(process)
    assert status == 1 and "has stopped answering" in result["error"], result
    bed.order("run", seconds=0.4)
    x, y, _ = np.array(bed.order("track")).T
    off_path = np.abs(np.hypot(x - 20, y) - 20).max()
    assert off_path < 0.05
    assert 1 < x[-1] < 30 and y[-1] > 5, "it stops in the first half of the circle"
    assert [bed.order("get", port=port) for port in ("enable", "spindle_on")] == [7, 0]
    record_property(
        "The motors' distance from the path, unplugged", f"{off_path:.4f} mm"
    )

    # The cable comes back with all that was ever sent on it: within the lease, and after it.
    bed.order("pull", beyond=None)
    with RawPcapReader(str(bed.capture)) as capture:
        host = bytes.fromhex(p.HOST_MAC.replace(":", ""))
        frames = [frame[:-4] for frame, _ in capture if frame[6:12] == host]
    for pause_s in (1.01, 0.1):
        with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
            raw.bind((TAP, 0))
            for frame in frames:
                raw.send(frame)
                bed.order("run", seconds=0.0005)
        bed.order("run", seconds=pause_s)
    assert bed.truefeed(f"info {ON_CARD}")[1]["fault"]["name"] == "host_lost"
    after = np.array(bed.order("track"))[:, :2]
    assert np.abs(after - [x[-1], y[-1]]).max() < 0.005
