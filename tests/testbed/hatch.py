"""A galvo's hatch of short strokes, and what its laser's gate must show over either link."""

import numpy as np
import pytest

STROKE, PITCH, FIELD = 0.2, 0.05, 60
STROKES = 80
QUEUE_WORDS = 1 << 14

# The bed has no mirrors, so the card times its jumps by the model, as it does for any head.
MACHINE = f"""[galvo]
counts_per_unit = 500
field = [-{FIELD}, {FIELD}]
max_voltage = 20
gain = 2000
time_constant = 0.002
output = "xy2-100"
"""
PROGRAM = "".join(f"G0 X0 Y{PITCH * n:.2f}\nG1 X{STROKE}\n" for n in range(STROKES))
PROGRAM = f"M4 S700 F90000\n{PROGRAM}M2\n"


def seconds_a_stroke(result, switches, clock_hz, queue_words):
    """Checks a run by the card's own report, and by what a head and a laser saw at its pins."""
    assert (result["underruns"], result["fault"]) == (0, None), result
    assert result["dropped_frames"] == 0, result
    assert queue_words > 1.25 * QUEUE_WORDS, "the queue is refilled under way"

    places = (np.array([it["codes"] for it in switches]) / 2**15 - 1) * FIELD
    wanted = [(x, PITCH * n) for n in range(STROKES) for x in (0, STROKE)]
    assert places == pytest.approx(np.array(wanted), abs=0.004)

    # A card that is short of records waits at a jump, which is no underrun but takes time.
    periods = np.diff([it["clock"] for it in switches[::2]]) / clock_hz
    assert periods.max() <= 1.02 * periods.min()
    assert STROKES * periods.mean() == pytest.approx(result["duration_s"], rel=0.02)

    # The record goes on at rest while the host sees the end and switches off.
    marking_s = (switches[-1]["clock"] - switches[0]["clock"]) / clock_hz
    assert 0 <= result["ticks"] / result["rate_hz"] - marking_s < 0.01
    return periods.mean()
