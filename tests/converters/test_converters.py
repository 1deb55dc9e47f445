"""The galvo's converters, against models of the parts that enforce their timing."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass, field

import pytest
from simulation import decode, simulate

FRESH_CLOCK = 40
ALWAYS, NEVER = (0, 0), (0, 10**9)
ENDS = [2**17 - 1, 2**17 - 2, 2**17 - 3, -(2**17), 1 - 2**17, -3, -2, -1, 0, 1, 2, 3]
SEED = random.Random(7380)


def any_values():
    return [SEED.randrange(-(2**17), 2**17) for _ in range(4)]


@dataclass
class Tick:
    clocks: int
    # The clocks from and before which `enable` is low.
    off: tuple = ALWAYS
    # When the ADC's data may start to change and has settled, in ns from the clock's pad.
    wires: tuple = (2, 8)
    # A bit for each of its data wires that is broken.
    cut: int = 0
    values: list = field(default_factory=any_values)


class Run:
    """Plays named stretches of ticks. sigrok gets those up to and with "steady"."""

    def __init__(self, folder, period_ns, pads, stretches, built_for_hz=None):
        self.folder, self.period_ns, self.pads = folder, period_ns, pads
        self.stretches, lines, is_recorded = stretches, [], 1
        for name, ticks in stretches.items():
            for tick in ticks:
                row = tick.clocks, *tick.off, *tick.wires, tick.cut, is_recorded
                lines.append(" ".join(map(str, [*row, *tick.values])))
            is_recorded &= name != "steady"
        (folder / "ticks.txt").write_text("\n".join(lines))
        block = "converters", built_for_hz or 10**9 // period_ns, 2 * pads
        sources = "parts.sv", "converters_bench.sv"
        printed = simulate(folder, block, sources, PERIOD_NS=period_ns, PADS=pads)

        self.events = defaultdict(dict)
        self.broken = set()
        for kind, *words in map(str.split, printed.splitlines()):
            if kind == "broken":
                self.broken.add(" ".join(words[1:]))
            elif words and words[0].isdigit():
                numbers = [int(w) if w.lstrip("-").isdigit() else w for w in words]
                self.events[kind][numbers[0]] = numbers[1:]
        ticks = [tick for ticks in stretches.values() for tick in ticks]
        for tick, began in zip(ticks, self.events["error"], strict=True):
            tick.began, tick.ended = began, began + tick.clocks * period_ns
            (tick.error,) = self.events["error"][began]
            tick.read = self.events["sensors"][began]

    def true_readings(self, tick):
        """The ADC's inputs at the stated time before this tick's end."""
        age = {10: 77, 8: 100}[self.period_ns] + self.pads
        at = tick.ended - age * self.period_ns
        return [signed(at * 40503), signed(at * 30011 + 7)]

    def outputs(self, tick):
        """What the four DACs took, at the stated time after this tick's `fresh`."""
        at = tick.began + (FRESH_CLOCK + 67 + self.pads) * self.period_ns
        return [self.events[f"dac{n}"][at][0] for n in range(4)]

    def codes_between(self, first, last):
        words = [word for n in range(4) for word in self.events[f"dac{n}"].items()]
        return {code for at, (code,) in words if first < at < last}

    def is_cleared(self, at):
        fell, rose = (
            max((time for time in self.events[kind] if time <= at), default=0)
            for kind in ("clear0", "release0")
        )
        return fell >= rose


def signed(word):
    return (word + 2**15) % 2**16 - 2**15


def nearest_codes(tick):
    return [min(math.floor(value / 4 + 0.5), 2**15 - 1) for value in tick.values]


def several(count, clocks, **options):
    return [Tick(clocks, **options) for _ in range(count)]


def start_up(microsecond, **options):
    """The 5 ms of power-up, and then ticks of 1 µs through the set-up."""
    return [Tick(4990 * microsecond, **options), *several(70, microsecond, **options)]


@pytest.fixture(scope="module")
def i9(tmp_path_factory):
    """At 100 MHz, with a flip-flop in each pad."""
    stretches = {
        "start": start_up(100),
        "steady": [Tick(100, values=[end] * 4) for end in ENDS] + several(100, 100),
        "short wires": several(20, 100, wires=(1, 1)),
        "long wires": several(20, 100, wires=(20, 29)),
        "slow": [*several(3, 2000), Tick(100)],
        "fastest": several(20, 83),
        "too fast": several(5, 80),
        "again": several(5, 100),
        "blips": [
            Tick(100, off=off) for at in range(38, 46) for off in [(at, at + 1), ALWAYS]
        ],
        "trips": [
            Tick(100, off=off)
            for at in [*range(38, 48), *range(12), 20, 70, 99]
            for off in [(at, 100), NEVER, ALWAYS, ALWAYS]
        ],
        "cut": several(270, 100, cut=0b10),
        "mended": start_up(100) + several(5, 100),
    }
    return Run(tmp_path_factory.mktemp("i9"), 10, 1, stretches)


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """At 125 MHz, with none."""
    stretches = {"start": start_up(125), "steady": several(50, 125), "": [Tick(125)]}
    return Run(tmp_path_factory.mktemp("bare"), 8, 0, stretches)


@pytest.fixture(params=["i9", "bare"])
def run(request):
    return request.getfixturevalue(request.param)


def assert_faithful(run, ticks):
    for tick in ticks:
        assert (tick.error, tick.read) == (0, run.true_readings(tick))
        assert run.outputs(tick) == nearest_codes(tick)
        assert not run.is_cleared(tick.ended)


def assert_safe(run, ticks):
    for tick in ticks:
        assert run.codes_between(tick.began + 750, tick.began + 1500) == {0}
        assert run.is_cleared(tick.began + FRESH_CLOCK * run.period_ns)


def test_no_rule_of_either_part_is_broken(run):
    assert not run.broken


def test_each_tick_of_a_microsecond_has_its_sample_and_its_outputs_on_time(run):
    assert_faithful(run, run.stretches["steady"])


@pytest.mark.parametrize("name", ["short wires", "long wires", "slow", "fastest"])
def test_so_it_is_at_the_limits(i9, name):
    assert_faithful(i9, i9.stretches[name])


def test_nothing_is_driven_until_the_adc_answers(run):
    blind = run.stretches["start"][:50]
    assert all(tick.error for tick in blind)
    assert_safe(run, blind)


def test_a_tick_that_is_too_short_is_an_error(i9):
    assert all(tick.error for tick in i9.stretches["too fast"][1:])
    assert_safe(i9, i9.stretches["too fast"][1:])
    assert_faithful(i9, i9.stretches["again"][1:])


def test_a_trip_in_any_part_of_a_word_clears_the_outputs_within_30_ns(i9):
    trips = i9.stretches["trips"]
    for tick in trips[::4] + i9.stretches["blips"][::2]:
        assert i9.is_cleared(tick.began + 10 * tick.off[0] + 30), tick.off
    for tripped, off in zip(trips[::4], trips[1::4]):
        assert not off.error and i9.is_cleared(off.ended)
        # A word that was on its way is finished first.
        since = tripped.began + 10 * tripped.off[0] + 710
        assert i9.codes_between(since, off.ended + 400) == {0}
    assert_faithful(i9, trips[3::4][:-1])


def test_a_broken_wire_is_an_error_until_it_is_mended(i9):
    cut, mended = i9.stretches["cut"], i9.stretches["mended"]
    assert [tick.error for tick in cut].index(1) == 257
    assert all(tick.error for tick in cut[257:])
    assert_safe(i9, cut[257:])
    assert_faithful(i9, mended[-5:-1])


def test_an_adc_that_is_not_there_is_never_trusted(tmp_path):
    ticks = start_up(100, cut=0b11) + several(20, 100, cut=0b11)
    run = Run(tmp_path, 10, 1, {"steady": ticks})
    assert all(tick.error for tick in ticks)
    assert_safe(run, ticks[:-1])


def test_the_models_object_to_a_clock_that_is_too_fast(tmp_path):
    run = Run(tmp_path, 4, 0, {"": start_up(50) + several(9, 100)}, 50_000_000)
    for rule in "5 ms", "190 ns", "80 MHz", "10 MHz", "DIN set up", "50 MHz":
        assert any(rule in broken for broken in run.broken), rule


def words(run, decoder, line):
    found = decode(run.folder, f"spi:{decoder}:wordsize=16", f"spi={line}-data")
    return [int(word, 16) for _, _, word in found]


def test_sigrok_reads_the_adcs_set_up_and_samples(i9):
    adc = "clk=adc_sclk:cs=adc_cs:cpol=1:cpha=0"
    commands = words(i9, f"{adc}:mosi=adc_sdi", "mosi")
    assert commands[:3] == [0xA0FF, 0xCA5C, 0x4000] and not any(commands[3:])
    steady = i9.stretches["steady"]
    for channel, pin in enumerate(["adc_a", "adc_b"]):
        seen = words(i9, f"{adc}:miso={pin}", "miso")[-len(steady) :]
        assert list(map(signed, seen)) == [tick.read[channel] for tick in steady]


@pytest.mark.parametrize("channel", range(4))
def test_sigrok_reads_each_dacs_codes(i9, channel):
    seen = words(i9, f"clk=dac_sclk:cs=dac_cs:mosi=dac_{channel}", "mosi")
    # The last tick's word is still on its way when the record ends.
    wanted = [nearest_codes(tick)[channel] + 2**15 for tick in i9.stretches["steady"]]
    assert seen[1 - len(wanted) :] == wanted[:-1]
