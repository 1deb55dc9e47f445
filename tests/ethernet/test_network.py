"""Linux's own stack and the real binary find the card, and share it with nobody."""

import re
import socket
import subprocess
from pathlib import Path

import protocol as p
import pytest
from bed import TAP, Bed, ip, machine_file, verilate
from places import TARGET
from protocol import CARD, HOST
from tshark import check_frames

ON_CARD = f"--machine machine.toml --device {CARD}"
NETLIST = TARGET / "colorlight-i9" / "netlist" / "truefeed_ethernet_card.sv"


def ping(address, size=56, wait_s=20):
    command = ["ping", "-c", "1", "-W", str(wait_s), "-s", str(size), address]
    said = subprocess.run(command, capture_output=True, text=True, check=False)
    return said.returncode == 0 and "wrong data" not in said.stdout


def test_linux_pings_the_card_and_devices_finds_it(bed):
    assert all(ping(CARD, size) for size in (0, 57, 1472))
    assert p.CARD_MAC in ip(f"neighbour show {CARD}")
    assert not ping(CARD, 1473, wait_s=1), "fragments get no answer"
    (card,) = bed.succeed("devices")["devices"]
    facts = "address", "interface", "ready", "axes", "bad_frames", "receive_delay"
    assert [card[fact] for fact in facts] == [CARD, TAP, True, 6, 0, 80], card
    assert card["good_frames"] >= 7
    counts = check_frames(bed.capture)
    assert counts["arp"] >= 1 and counts["icmp"] == 3 and counts["udp"] >= 4


def test_the_address_and_the_delay_can_be_changed(bed):
    line = f"devices {CARD} --receive-delay 33 --set-address 192.168.84.9"
    (card,) = bed.succeed(line)["devices"]
    assert (card["address"], card["ready"]) == ("192.168.84.9", True), card
    assert card["receive_delay"] == 33 and ping("192.168.84.9")
    status, result = bed.truefeed(f"info {ON_CARD}")
    assert status == 2 and f"no card answers at {CARD}" in result["error"], result

    # In another subnet it is still found, with a cure that works.
    bed.succeed("devices 192.168.84.9 --set-address 10.1.2.3")
    for interface in (TAP, "all"):
        Path(f"/proc/sys/net/ipv4/conf/{interface}/rp_filter").write_text("0")
    (card,) = bed.succeed("devices")["devices"]
    assert (card["address"], card["ready"]) == ("10.1.2.3", False), card
    ip(card["cure"].split("`")[1].removeprefix("sudo ip ").replace("PORT", TAP))
    assert bed.succeed("devices")["devices"][0]["ready"]


def test_while_one_program_runs_nobody_else_changes_anything(bed):
    bed.write("part.nc", "G1 X4 F240\nM2\n")
    owner = bed.start(f"run part.nc {ON_CARD}")
    bed.until(lambda state: state["positions"][0] > 0.1, owner)
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.settimeout(20)
        other.connect((CARD, p.PORT))
        disarm = p.write(p.COMMAND, 0b10)
        other.send(p.request(p.EXECUTE, 0, 0, disarm))
        assert p.answer(other.recv(99)).kind == p.REFUSED
        other.send(p.request(p.PEEK, 0, 0, p.read(p.OWNER)))
        assert p.answer(other.recv(99)).values == [0xC0A85401]
    assert bed.finish(owner)[0] == 0
    assert bed.order()["positions"][0] == pytest.approx(4, abs=0.05)
    assert bed.succeed("devices")["devices"][0]["owner"] is None


def test_a_second_program_is_refused_until_the_first_has_died(bed):
    bed.write("part.nc", "G4 P60\nM2\n")
    owner = bed.start(f"run part.nc {ON_CARD}")
    bed.until(lambda _: bed.order("get", port="enable"), owner)
    status, result = bed.truefeed(f"info {ON_CARD}")
    assert status == 2 and f"in use by a program at {HOST}" in result["error"], result
    assert bed.succeed("devices")["devices"][0]["owner"] == HOST
    owner.kill()
    bed.order("run", seconds=1.01)
    assert bed.truefeed(f"info {ON_CARD}")[1]["fault"]["name"] == "host_lost"


def test_telemetry_that_does_not_fit_the_wire_is_refused_with_the_figure(bed):
    fast = "output = { kind = 'pwm', pwm_hz = 20000 }"
    bed.write("machine.toml", re.sub("output = .*", fast, machine_file()))
    bed.write("part.nc", "G1 X1 F600\nM2\n")
    status, result = bed.truefeed(f"run part.nc {ON_CARD} --rate 15000 --trace t.csv")
    assert status == 2 and "the link carries 1.0 MB/s" in result["error"], result
    assert bed.order()["positions"] == pytest.approx([0, 0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("10.9.9.9", "cannot send to 10.9.9.9"),
        ("255.255.255.255", "not an address that a card can have"),
    ],
)
def test_an_address_out_of_reach_is_refused_with_the_cause(bed, address, expected):
    status, result = bed.truefeed(f"info --machine machine.toml --device {address}")
    assert status == 2 and expected in result["error"], result


@pytest.mark.slow
def test_the_pin_test_walks_every_output(bed):
    result = bed.succeed(f"pins --device {CARD} --walk --unplugged")
    assert (result["flaws"], result["outputs"]) == ([], 35)


@pytest.fixture
def no_repeats():
    """Lets each request through once, and few recalls of telemetry. The netlist runs a few
    thousand clocks a second, so the driver would repeat them faster than it can answer."""
    execute = f"udp dport {p.PORT} @th,64,32 {p.MAGIC << 16 | p.EXECUTE}"
    recall = f"udp dport {p.PORT} @th,64,32 {p.MAGIC << 16 | p.PEEK} @th,96,8 255"
    sequence = "@th,128,32"
    rules = f"""table ip once {{
        set sent {{ typeof {sequence}; flags dynamic; }}
        chain out {{
            type filter hook output priority 0;
            {recall} limit rate over 15/minute burst 1 packets drop
            {execute} {sequence} @sent drop
            {execute} add @sent {{ {sequence} }}
        }}
    }}
    """
    subprocess.run(["nft", "-f", "-"], input=rules, text=True, check=True)
    yield
    subprocess.run(["nft", "delete", "table", "ip", "once"], check=True)


@pytest.mark.slow
def test_the_synthesised_netlist_answers_a_ping_and_makes_a_move(tmp_path, no_repeats):
    library = verilate([NETLIST], "netlist", optimise=0)
    with Bed(library, tmp_path, clock_hz=400_000) as bed:
        assert ping(CARD)
        bed.write("part.nc", "G1 X0.2 Z0.2 F600\nM2\n")
        bed.succeed(f"run part.nc {ON_CARD}")
        x, _, z = bed.order()["positions"]
        assert (x, z) == (pytest.approx(0.2, abs=0.05), 0.2)
        assert all(check_frames(bed.capture).values())
