"""XY2-100, as sigrok reads it. Its SPI decoder takes each frame as a word of 20 bits."""

import random
from itertools import pairwise

import pytest
from simulation import decode, simulate

SEED = random.Random(100)
POSITIONS = [(0, -1), (2**17 - 1, -(2**17))] + [
    (SEED.randrange(-(2**17), 2**17), SEED.randrange(-(2**17), 2**17))
    for _ in range(30)
]


@pytest.mark.parametrize("wide", [0, 1])
@pytest.mark.parametrize("period_ns", [10, 8])
def test_a_head_gets_each_position_every_10_microseconds(tmp_path, period_ns, wide):
    (tmp_path / "positions.txt").write_text("".join(f"{x} {y}\n" for x, y in POSITIONS))
    simulate(tmp_path, ["xy2"], ["xy2_bench.sv"], PERIOD_NS=period_ns, WIDE=wide)

    def frames(pin, bits=20):
        decoder = f"spi:clk=link_clock:mosi={pin}:cpha=1:wordsize={bits}"
        found = decode(tmp_path, decoder, "spi=mosi-data")
        return [at for at, _, _ in found], [int(word, 16) for _, _, word in found]

    starts, syncs = frames("sync")
    assert syncs == [0xFFFFE] * len(POSITIONS)
    assert {later - at for at, later in pairwise(starts)} == {10_000}
    edges = frames("sync", bits=1)[0]
    assert len(edges) == 20 * len(POSITIONS)
    assert all(abs(at - edges[0] - 500 * n) < period_ns for n, at in enumerate(edges))
    for axis, pin in enumerate("xy"):
        for word, position in zip(frames(pin)[1], POSITIONS, strict=True):
            code = position[axis] + 2**17
            assert word >> 1 == (1 << 18 | code if wide else 1 << 16 | code >> 2)
            assert word.bit_count() % 2 == wide
