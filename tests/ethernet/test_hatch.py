"""A galvo's hatch streams to the marker at its true clock rate, and never waits for the link."""

import hatch
import protocol as p
import pytest
from bed import REAL_CLOCK_HZ, Bed, verilate_pin_out
from scapy.utils import RawPcapReader

pytestmark = pytest.mark.slow

QUEUE = 0x40000
HEADERS_BYTES = 14 + 20 + 8
# The preamble and the gap.
FRAMING_BYTES = 8 + 12
WIRE_BYTES_S = 125e6


def to_the_card(capture):
    """The bytes on the wire, and the 64-bit words for the queue, with none counted twice."""
    wire_bytes, requests = 0, {}
    for frame, _ in RawPcapReader(str(capture)):
        if frame[36:38] == p.PORT.to_bytes(2, "big"):
            wire_bytes += len(frame) + FRAMING_BYTES
            length = int.from_bytes(frame[38:40], "big") - 8
            request = p.answer(frame[HEADERS_BYTES : HEADERS_BYTES + length])
            if request.kind == p.EXECUTE:
                requests[request.number] = request.values
    halves = 0
    for words in requests.values():
        at = 0
        while at < len(words):
            written = (words[at] >> 31) * (words[at] >> 17 & 0x1FF)
            halves += written * (4 * (words[at] & 0x1FFFF) >= QUEUE)
            at += 1 + written
    return wire_bytes, halves // 2


def test_a_hatch_of_short_strokes_streams_with_no_underrun(tmp_path, record_property):
    with Bed(verilate_pin_out("marker"), tmp_path, REAL_CLOCK_HZ, axes=[]) as bed:
        bed.write("machine.toml", hatch.MACHINE)
        bed.write("part.nc", hatch.PROGRAM)
        bed.order("impair", jitter_s=0.0002)
        result = bed.succeed(f"run part.nc --machine machine.toml --device {p.CARD}")
        switches = bed.order("switches")
    wire_bytes, words = to_the_card(bed.capture)
    stroke_s = hatch.seconds_a_stroke(result, switches, REAL_CLOCK_HZ, words)

    # Setting the card up is counted too, and more polls than a host on a real clock would make.
    bytes_s = wire_bytes / hatch.STROKES / stroke_s
    assert bytes_s < WIRE_BYTES_S / 2
    figures = (
        f"{1 / stroke_s:.0f} strokes a second, {words / hatch.STROKES:.0f} words each"
    )
    record_property("A hatch over Ethernet", f"{figures}, {bytes_s / 1e6:.1f} MB/s")
