"""The time from a sensor's pins to a drive's, on a card whose drives hold a clamped axis."""

# Its amplifiers and sensors are on the card's converters.
GALVO = """[galvo]
counts_per_unit = 500
field = [-60, 60]
max_voltage = 20
gain = 2000
time_constant = 0.002
"""


def clamped(drive, encoder="none", counts_per_unit=1000, **parts):
    """The bed's axes."""
    axis = {"drive": drive, "encoder": encoder, "counts_per_unit": counts_per_unit}
    return [axis | parts | {"is_clamped": True}]


MIRROR = clamped("fast_dac", counts_per_unit=500, is_mirror=True)


def least_clocks(order, distance, period):
    """From a step of `distance` that only just meets its sample, to the change of the output.

    The loop runs every `period` clocks. A step that comes one clock later waits for the next.
    """

    def clocks(phase):
        times = {"steady_clocks": 50 * period, "patience_clocks": 10_000 * period}
        when = {"phase": phase % period, "period": period}
        found = order("time", axis=0, distance=distance, **when, **times)
        assert found is not None, "the output never came to rest, or never answered"
        return found

    first, in_time, too_late = clocks(0), 0, period
    while too_late - in_time > 1:
        phase = (in_time + too_late) // 2
        if clocks(phase) == first - phase:
            in_time = phase
        else:
            too_late = phase
    least = first - in_time
    most = clocks(too_late)
    assert most == least + period - 1, (least, most)
    return least
