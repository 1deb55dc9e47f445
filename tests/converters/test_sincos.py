"""The sin/cos interpolator's Verilog, against `atan2` and an encoder with errors of its own."""

import math
import random

import pytest
from simulation import simulate

WRITE, SAMPLE, SILENCE = range(3)
OFFSETS, GAIN, SKEW, WEAKEST, PERIOD = range(0x8068, 0x807C, 4)
BOUND_RAD = 7e-5


def settings(counts, offsets=(0, 0), ratio=1, phase=0, weakest=1000):
    sine, cosine = (round(2 * offset) % 2**16 for offset in offsets)
    values = {
        OFFSETS: (cosine << 16 | sine) - (cosine >> 15 << 32),
        GAIN: round(2**16 / (ratio * math.cos(phase))),
        SKEW: round(-(2**16) * math.tan(phase)),
        WEAKEST: round(weakest * 0.41169),
        PERIOD: counts,
    }
    return [(WRITE, *write) for write in values.items()]


def sample(turns, amplitude=26000, offsets=(0, 0), ratio=1, phase=0, noise=lambda: 0):
    angle = math.tau * turns
    sine = offsets[0] + amplitude * ratio * math.sin(angle + phase) + noise()
    cosine = offsets[1] + amplitude * math.cos(angle) + noise()
    return SAMPLE, round(sine), round(cosine)


def play(folder, steps):
    """The count and whether there was a flaw, after each sample or silence."""
    lines = (" ".join(map(str, step)) for step in steps)
    (folder / "steps.txt").write_text("\n".join(lines))
    printed = simulate(folder, ["sincos"], ["sincos_bench.sv"])
    rows = (line.split() for line in printed.splitlines() if "$finish" not in line)
    return [(int(count), flaw == "1") for count, flaw in rows]


def walk(seed, steps, drift=0.0):
    """Turns, with up to the fifth of a period between samples that the driver allows."""
    source, turns = random.Random(seed), 0.0
    for _ in range(steps):
        turns += drift + source.uniform(-1, 1) * (0.2 - abs(drift))
        yield turns


def errors(rows, turns, counts):
    """From the middle of each count."""
    return [row[0] + 0.5 - at * counts for row, at in zip(rows, turns, strict=True)]


@pytest.mark.parametrize(
    ("counts", "amplitude"), [(65536, 32000), (-65536, 700), (20000, 6500)]
)
def test_the_count_is_the_angle_of_the_samples(tmp_path, counts, amplitude):
    near_axes = [n / 8 + slip for n in range(9) for slip in (-1e-5, 0, 1e-5)]
    turns = near_axes + [1 + at for at in walk(amplitude, 1000, drift=-0.05)]
    samples = [sample(at, amplitude) for at in turns]
    rows = play(tmp_path, settings(counts, weakest=600) + samples)
    angles = [math.atan2(sine, cosine) / math.tau for _, sine, cosine in samples]
    exact = [angle + round(at - angle) for angle, at in zip(angles, turns)]
    worst = max(map(abs, errors(rows, exact, counts)))
    assert worst <= 0.5 + BOUND_RAD / math.tau * abs(counts)
    assert not any(flaw for _, flaw in rows)


def test_a_flawed_encoder_of_20_um_is_corrected_to_a_nanometre(
    tmp_path, record_property
):
    flaws = {"offsets": (-911.3, 640.2), "ratio": 0.93, "phase": math.radians(4)}
    turns = list(walk(1, 1000, drift=0.15))

    def nanometres(correction, **more):
        samples = [sample(at, **flaws, **more) for at in turns]
        rows = play(tmp_path, settings(20000, **correction) + samples)
        return errors(rows, turns, 20000)

    assert max(map(abs, nanometres({}))) > 200
    worst = max(map(abs, nanometres(flaws)))
    record_property("worst sin/cos error, nm", round(worst, 3))
    assert worst <= 0.9

    source = random.Random(2)
    noisy = nanometres(flaws, noise=lambda: source.gauss(0, 3))
    expected = math.hypot(3 / (26000 * 0.965) * 20000 / math.tau, 12**-0.5)
    rms = math.sqrt(sum(error**2 for error in noisy) / len(noisy))
    assert rms == pytest.approx(expected, rel=0.1)


def test_the_largest_corrections_do_not_overflow(tmp_path):
    for sign in (1, -1):
        flaws = {"offsets": (sign * 8192, -sign * 8192), "ratio": 0.75}
        flaws["phase"] = math.radians(sign * 20)
        turns = [n / 100 for n in range(100)]
        samples = [sample(at, 24500, **flaws) for at in turns]
        rows = play(tmp_path, settings(20000, **flaws) + samples)
        assert max(map(abs, errors(rows, turns, 20000))) < 1


def test_weak_clipped_fast_and_missing_samples_are_flaws(tmp_path):
    cases = [
        ((SILENCE, 1100, 0), False),
        ((SILENCE, 520, 1), True),
        # The first samples may be anywhere.
        (sample(0.45), False),
        (sample(0.1), False),
        (sample(0.1, 10010), False),
        (sample(0.1, 9990), True),
        (sample(0.2, 0), True),
        (sample(0.1), None),
        (sample(0.34), False),
        (sample(0.6), True),
        (sample(0.34), True),
        ((SAMPLE, 32766, 0), False),
        ((SAMPLE, 32767, 0), True),
        (sample(0.4), False),
        ((SAMPLE, 0, -32768), True),
        (sample(0.5), False),
        ((SILENCE, 400, 0), False),
        ((SILENCE, 120, 0), True),
    ]
    rows = play(tmp_path, settings(20000, weakest=10000) + [step for step, _ in cases])
    for (step, expected), (_, flaw) in zip(cases, rows, strict=True):
        assert expected in (None, flaw), step
