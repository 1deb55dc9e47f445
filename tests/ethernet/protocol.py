"""The card's datagrams as docs/ethernet.md gives them, in frames that Scapy builds."""

import struct
from collections import namedtuple

from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

CARD, CARD_MAC = "192.168.84.70", "02:54:c0:a8:54:46"
HOST, HOST_MAC = "192.168.84.1", "02:00:00:00:00:01"
PORT, MAGIC = 21574, 0x5401
PEEK, EXECUTE, DONE, EARLY, REFUSED, TELEMETRY = 1, 2, 0x81, 0x82, 0x83, 0x84

COMMAND, SCRATCH, HEAD, TAIL, RING = 0x80, 0x84, 0x30, 0xC4, 0x20000
TICKET, OWNER, PHY, GOOD, BAD, REFUSALS = range(0x9100, 0x9118, 4)
ADDRESS, DELAY, PUSH, CLOSE = range(0x9120, 0x9130, 4)

Answer = namedtuple("Answer", "kind session number stamp values")


def read(offset, count=1):
    return [count << 17 | offset // 4]


def write(offset, *values):
    return [1 << 31 | len(values) << 17 | offset // 4, *values]


def request(kind, session=0, number=0, words=(), stamp=0):
    return struct.pack(
        f">HH{3 + len(words)}I", MAGIC, kind, session, number, stamp, *words
    )


def answer(payload):
    magic, kind, *words = struct.unpack(f">HH{len(payload) // 4 - 1}I", payload)
    assert magic == MAGIC
    return Answer(kind, *words[:3], words[3:])


def to_card(source=HOST, **fields):
    return Ether(src=HOST_MAC, dst=CARD_MAC) / IP(src=source, **{"dst": CARD, **fields})


def datagram(payload, port=40000, **fields):
    return to_card(**fields) / UDP(sport=port, dport=PORT) / payload
