"""The `marker` pin-out at its true clock rate, through the real binary in a guest."""

import hatch
import pytest
from guest import ADDRESS, Guest
from images import verilate_marker
from jobs import REAL_CLOCK_HZ, RUN, USABLE_BYTES_S
from latency import GALVO, MIRROR, least_clocks
from places import ROOT

pytestmark = [pytest.mark.guest, pytest.mark.slow]

ADC_POWER_UP_S = 0.0052
# The driver sleeps no longer than this between two fillings of the queue.
LONGEST_WAIT_S = 0.02


@pytest.fixture(scope="module")
def marker(images):
    with Guest(images, has_iommu=True, library=verilate_marker()) as guest:
        yield guest


def power_up(guest, machine, axes=()):
    guest.bed("power_up", clock_hz=REAL_CLOCK_HZ, axes=axes)
    guest.shell("rm -f /tmp/*")
    guest.write("machine.toml", machine)


def test_a_hatch_of_short_strokes_streams_with_no_underrun(marker, figures):
    power_up(marker, hatch.MACHINE)
    marker.write("part.nc", hatch.PROGRAM)
    status, result = marker.truefeed(RUN)
    assert status == 0, result
    traffic, switches = marker.bed()["traffic"], marker.bed("switches")
    words = traffic["queue_words"]
    stroke_s = hatch.seconds_a_stroke(result, switches, REAL_CLOCK_HZ, words)

    # The bed's time waits for the guest, so only this shows that a real link would keep up.
    # Setting the card up is counted too, and far more polls than a real clock has time for.
    seconds = hatch.STROKES * stroke_s
    to_card = traffic["bytes_to_card"] / seconds
    to_host = traffic["bytes_to_host"] / seconds
    assert max(to_card, to_host) < USABLE_BYTES_S / 2
    queue_s = hatch.QUEUE_WORDS / words * seconds
    assert queue_s > LONGEST_WAIT_S
    figures(
        "A hatch over PCIe",
        f"{1 / stroke_s:.0f} strokes a second, {words / hatch.STROKES:.0f} words each, "
        f"{to_card / 1e6:.0f} MB/s to the card and {to_host / 1e6:.0f} back, "
        f"{1e3 * queue_s:.0f} ms in the queue",
    )


def hold_a_mirror(guest, machine):
    power_up(guest, machine, MIRROR)
    guest.bed("run", seconds=ADC_POWER_UP_S)
    hold = f"mdi 'G4 P0.0001' --machine machine.toml --device {ADDRESS}"
    status, result = guest.truefeed(hold)
    assert status == 0, result


def test_the_converters_answer_a_mirror_in_3_microseconds(marker, figures):
    hold_a_mirror(marker, GALVO)
    clocks = least_clocks(marker.bed, 0.008, period=125)
    seconds = clocks / REAL_CLOCK_HZ
    figures(
        "From pin to pin: AX7203 marker", f"{clocks} clocks, {1e6 * seconds:.2f} µs"
    )
    assert seconds < 3e-6


def test_the_example_of_a_marker_fits_the_card(marker):
    hold_a_mirror(marker, (ROOT / "examples" / "marker.toml").read_text())
    assert marker.bed("get", port="enable") == 0b11


def test_the_pin_test_walks_every_output(marker):
    power_up(marker, "")
    status, result = marker.truefeed(f"pins --device {ADDRESS} --walk --unplugged")
    assert (status, result["pin_out"], result["flaws"]) == (0, "marker", []), result
