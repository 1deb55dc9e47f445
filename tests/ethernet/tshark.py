"""Wireshark's reading of the card's frames."""

import subprocess

from protocol import CARD_MAC

SOUND = """eth.fcs.status == 1 && !_ws.malformed && !(_ws.expert.severity >= warning)
    && (arp || ip.checksum.status == 1 && (udp.checksum.status == 1 || icmp.checksum.status == 1))"""


def check_frames(capture):
    """Fails unless each frame from the card is sound. Gives how many there are of each protocol."""
    options = "eth.fcs:Always eth.check_fcs:TRUE ip.check_checksum:TRUE udp.check_checksum:TRUE"
    command = ["tshark", "-n", "-r", capture, "-d", "udp.port==21574,data"]
    command += [part for option in options.split() for part in ("-o", option)]
    command += ["-T", "fields", "-e", "frame.number", "-e", "frame.protocols"]

    def frames(test):
        wanted = f"eth.src == {CARD_MAC} && ({' '.join(test.split())})"
        done = subprocess.run(
            [*command, "-Y", wanted], capture_output=True, text=True, check=True
        )
        return done.stdout.splitlines()

    assert frames(f"!({SOUND})") == []
    sound = frames(SOUND)
    return {
        name: sum(name in line for line in sound) for name in ("arp", "icmp", "udp")
    }
