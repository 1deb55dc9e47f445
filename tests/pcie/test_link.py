"""The link's load, from the packets that the test bed counts."""

import pytest
from guest import ADDRESS
from jobs import REAL_CLOCK_HZ, STEPS, USABLE_BYTES_S, prepare

pytestmark = pytest.mark.guest

LARGEST_RECORD_WORDS = 40


def test_one_lane_carries_the_segments_and_all_telemetry(vfio, figures):
    prepare(vfio, [STEPS], "", clock_hz=REAL_CLOCK_HZ)
    vfio.bed("pause", beyond=-1)
    status, load = vfio.finish(vfio.start(f"truefeed-link-load {ADDRESS}"))
    print(load, vfio.bed())
    assert status == 0
    state = vfio.bed()
    traffic, seconds = state["traffic"], load["seconds"]
    assert load["segments"] / seconds >= 100_000 * (1 - 1e-9)
    assert load["moving_frames"] == pytest.approx(seconds * 1e6, abs=2), (
        "it never slowed"
    )
    assert (load["underruns"], load["missing_frames"], state["dma_faults"]) == (0, 0, 0)
    assert traffic["dma_payload_bytes"] >= load["frames"] * 8 * 32 > 4 << 20
    assert 0 < load["interrupts"] <= traffic["interrupts"]

    # Setting the card up is counted too.
    to_card = traffic["bytes_to_card"] / seconds
    to_host = traffic["bytes_to_host"] / (load["frames"] / 1e6)
    words = load["queue_words"] / load["segments"]
    largest = to_card * max(1, LARGEST_RECORD_WORDS / words)
    assert largest < USABLE_BYTES_S and to_host < USABLE_BYTES_S
    reads = traffic["bar_reads"] / load["segments"]
    assert reads < 1, "the driver polls by the clock, and reads nothing for a segment"
    figures("To the card", f"{to_card / 1e6:.0f} MB/s at {words:.1f} words a segment")
    figures("To the host", f"{to_host / 1e6:.0f} MB/s")
    figures("BAR reads a segment", f"{reads:.2f}")
