"""The link alone, at its true rates. The first case needs a card that has heard nothing."""

import random
from ipaddress import IPv4Address

import cocotb
import protocol as p
from cocotb.triggers import FallingEdge, First, RisingEdge, Timer
from cocotb.utils import get_sim_time, get_time_from_sim_steps
from cocotbext.eth import GmiiFrame
from rgmii_bench import Bench, slave_value
from scapy.layers.inet import ICMP, IP, UDP, IPOption_NOP
from scapy.layers.l2 import ARP, Dot1Q, Ether

EVERYONE = "ff:ff:ff:ff:ff:ff"


def damaged(frame, at):
    frame = GmiiFrame.from_payload(bytes(frame))
    frame.data[at] ^= 0x10
    return frame


@cocotb.test()
async def the_delay_cells_follow_the_hunt_and_the_host(dut):
    bench, taps = await Bench.start(dut, lease_clocks=1500), [0]

    async def cells():
        moved, loaded = FallingEdge(dut.delay_move), FallingEdge(dut.delay_load_n)
        while True:
            taps[0] = taps[0] + 1 if await First(moved, loaded) is moved else 0

    async def settled():
        await Timer(20, "us")
        assert (await bench.peek(p.PHY))[0] >> 8 == taps[0]
        return taps[0]

    await Timer(1, "ns")
    cocotb.start_soon(cells())
    for _ in range(2):
        for _ in range(4):
            await bench.send(damaged(p.to_card(), 20))
        assert await settled() == 96, "it hunts only until it has heard a good frame"
    await bench.claim()
    await bench.execute(p.write(p.DELAY, 7) + p.write(p.CLOSE, 1))
    assert await settled() == 7
    await bench.claim()
    await bench.execute(p.write(p.DELAY, 30))
    await Timer(22, "us")
    assert await settled() == 7, "a session that lapses undoes its change"


@cocotb.test()
async def arp_and_pings_of_every_shape_are_answered(dut):
    bench = await Bench.start(dut)
    question = ARP(hwsrc=p.HOST_MAC, psrc=p.HOST, pdst=p.CARD)
    await bench.send(Ether(src=p.HOST_MAC, dst=EVERYONE) / question)
    said = (await bench.receive())[ARP]
    assert (said.op, said.hwsrc, said.psrc) == (2, p.CARD_MAC, p.CARD)
    assert (said.hwdst, said.pdst) == (p.HOST_MAC, p.HOST)
    for size in (0, 1, 17, 18, 19, 56, 1471, 1472):
        data = random.randbytes(size)
        # What pads a short frame is not part of the packet, and need not be zero.
        ping = bytes(p.to_card() / ICMP(id=size, seq=3) / data)
        await bench.send(ping.ljust(60, b"\xa5"))
        pong = (await bench.receive())[IP]
        assert (pong.src, pong.dst, pong.len) == (p.CARD, p.HOST, 28 + size)
        assert (pong[ICMP].type, pong[ICMP].id, pong[ICMP].seq) == (0, size, 3)
        assert bytes(pong)[28:] == data.ljust(len(pong) - 28, b"\0")


@cocotb.test()
async def each_write_is_done_once_and_in_order(dut):
    bench = await Bench.start(dut)
    await bench.claim()
    batches = [
        [(4 * random.randrange(0x400), random.getrandbits(32)) for _ in range(3)]
        for _ in range(12)
    ]
    done = 0
    while done < len(batches):
        # Any request near the next: an old one, the right one, or one too soon.
        n = min(max(done + random.randint(-2, 2), 0), len(batches) - 1)
        words = [word for pair in batches[n] for word in p.write(*pair)]
        words += p.read(0x400, 2)
        answer = await bench.ask(p.EXECUTE, bench.session, 1 + n, words, 77)
        values = [slave_value(0x400), slave_value(0x404)] if n <= done else []
        kind = p.DONE if n <= done else p.EARLY
        assert answer == (kind, bench.session, 1 + n, 77, values)
        done += n == done
    assert bench.writes == [pair for batch in batches for pair in batch]
    bench.number = 1 + done
    await bench.close()


@cocotb.test()
async def a_window_of_the_longest_requests_fits_back_to_back(dut):
    bench = await Bench.start(dut)
    await bench.claim()
    bench.phy.rx.ifg = 8
    values = [random.getrandbits(32) for _ in range(3 * 363)]
    bodies = [p.write(0x40000 + 4 * n, *values[n : n + 363]) for n in (0, 363, 726)]
    for n, words in enumerate([*bodies, p.read(0x1000, 364)]):
        await bench.send(p.datagram(p.request(p.EXECUTE, bench.session, 1 + n, words)))
    answers = [await bench.hear() for _ in range(4)]
    assert [answer.kind for answer in answers] == [p.DONE] * 4
    assert answers[3].values == [slave_value(0x1000 + 4 * n) for n in range(364)]
    assert bench.writes == [(0x40000 + 4 * n, value) for n, value in enumerate(values)]
    bench.number = 5
    await bench.close()


@cocotb.test()
async def only_the_owner_writes_and_only_in_this_session(dut):
    bench, poke = await Bench.start(dut), p.write(p.SCRATCH, 1)
    await bench.claim()
    earlier = bench.session
    await bench.close()
    for _ in range(2):
        for number in range(3):
            assert (await bench.ask(p.EXECUTE, earlier, number, poke)).kind == p.REFUSED
        await bench.peek(p.TICKET)
    await bench.claim()
    assert await bench.peek(p.TICKET, 2) == [0, int(IPv4Address(p.HOST))]
    for session, where in (
        (earlier, {}),
        (bench.session, {"port": 40001}),
        (bench.session, {"source": "192.168.84.2"}),
    ):
        answer = await bench.ask(p.EXECUTE, session, 1, poke, **where)
        assert answer.kind == p.REFUSED
    assert bench.writes == [(p.CLOSE, 1)]
    await bench.close()


@cocotb.test()
async def a_silent_owner_loses_the_card_which_brakes(dut):
    bench = await Bench.start(dut, lease_clocks=1000)
    await bench.claim()
    for _ in range(8):
        await Timer(3, "us")
        await bench.execute([])
    assert bench.writes == []
    await Timer(15, "us")
    late = await bench.ask(p.EXECUTE, bench.session, bench.number, p.write(0, 1))
    assert late.kind == p.REFUSED
    assert bench.writes == [(p.COMMAND, 0b100)]
    assert await bench.peek(p.OWNER) == [0]


@cocotb.test()
async def damaged_and_malformed_frames_change_nothing_and_are_counted(dut):
    bench, poke = await Bench.start(dut), p.write(p.SCRATCH, 1)
    await bench.claim()

    def execute(words):
        return p.request(p.EXECUTE, bench.session, 1, words)

    payload = execute(poke)
    good = p.datagram(payload)
    segment = UDP(sport=40000, dport=p.PORT) / payload
    flagged = GmiiFrame.from_payload(bytes(good))
    flagged.error = [int(n == 40) for n in range(len(flagged.data))]
    bad = [
        *(damaged(good, at) for at in (7, 8, 40, 70, -1)),
        flagged,
        GmiiFrame(GmiiFrame.from_payload(bytes(good)).data[:-1]),
        GmiiFrame.from_payload(bytes(p.to_card() / ICMP()), min_len=59),
        GmiiFrame(b"\x12" * 4),
        bytes(good).ljust(1519, b"\0"),
        # Its length wraps a count of 11 bits to one that would pass.
        bytes(good).ljust(2048 + 100, b"\0"),
    ]
    malformed = [
        p.datagram(execute(poke + [p.write(0, 1, 2)[0], 1])),
        p.datagram(execute(poke + p.read(0, 0))),
        p.datagram(execute(poke + [1 << 26 | p.read(0)[0]])),
        p.datagram(execute(poke + p.read(0, 300) + p.read(0, 65))),
        p.datagram(execute(poke + p.read(0, 511) * 2 + p.read(0, 3))),
        *(p.datagram(payload + bytes(extra)) for extra in (1, 2, 3)),
        *(p.datagram(payload[:length]) for length in (0, 12, 15, 23)),
        p.datagram(b"\x54\x02" + payload[2:]),
        p.datagram(p.request(3, bench.session, 1, poke)),
        p.datagram(p.request(p.PEEK, bench.session, 1, poke)),
        p.datagram(payload, dst="255.255.255.255"),
        p.datagram(payload, chksum=1),
        p.datagram(payload, len=300),
        *(
            p.to_card() / UDP(sport=40000, dport=p.PORT, **wrong) / payload
            for wrong in ({"chksum": 0}, {"chksum": 1}, {"len": 24})
        ),
    ]
    foreign = [
        p.datagram(payload, dst="192.168.84.71"),
        p.datagram(payload, flags="MF"),
        p.datagram(payload, frag=1),
        p.datagram(payload, options=[IPOption_NOP()] * 4),
        p.datagram(payload, proto=6),
        p.to_card() / UDP(sport=40000, dport=p.PORT + 1) / payload,
        Ether(src=p.HOST_MAC, dst="02:54:c0:a8:54:47") / good[IP],
        Ether(src=EVERYONE, dst=p.CARD_MAC) / good[IP],
        Ether(src=p.HOST_MAC, dst=p.CARD_MAC) / Dot1Q() / good[IP],
        p.to_card(version=6) / segment,
        p.to_card() / ICMP(chksum=1),
        p.to_card() / ICMP(type=0),
        p.to_card(dst="255.255.255.255") / ICMP(),
        Ether(src=p.HOST_MAC, dst=EVERYONE)
        / ARP(hwsrc=p.HOST_MAC, psrc=p.HOST, pdst="192.168.84.71"),
    ]
    before = await bench.peek(p.GOOD, 3)
    for frame in bad + malformed + foreign:
        await bench.send(frame)
    await bench.expect_silence()
    assert bench.writes == []
    counts = [now - then for now, then in zip(await bench.peek(p.GOOD, 3), before)]
    assert counts == [len(malformed) + len(foreign) + 1, len(bad), len(malformed)]
    await bench.send(good)
    assert (await bench.hear()).kind == p.DONE and bench.writes == [(p.SCRATCH, 1)]
    bench.number = 2
    await bench.close()


@cocotb.test()
async def telemetry_is_pushed_in_full_blocks_as_fast_as_is_promised(dut):
    bench, first = await Bench.start(dut), 2**25 - 2
    await bench.claim()
    dut.head.value = first * 128 + 127
    await bench.execute(p.write(p.PUSH, first * 128 | 1))
    await bench.expect_silence()
    dut.head.value, starts = 3 * 128 + 5, []
    for block in (first, first + 1, 0, 1, 2):
        offset = p.RING + block % 32 * 1024
        values = [slave_value(offset + 4 * n) for n in range(256)]
        assert await bench.hear() == (p.TELEMETRY, bench.session, block, 0, values)
        starts.append(get_time_from_sim_steps(bench.last.sim_time_start, "ns"))
    await bench.expect_silence()
    tails = [(first + n) * 128 % 2**32 for n in range(1, 6)]
    assert bench.writes[1:] == [(p.TAIL, tail) for tail in tails]

    await RisingEdge(dut.clock)
    start = get_sim_time("ns")
    await RisingEdge(dut.clock)
    clock_hz = 1e9 / (get_sim_time("ns") - start)
    words_per_second = 4 * 128 / (starts[-1] - starts[0]) * 1e9
    dut._log.info(f"{words_per_second:.4g} words a second at {clock_hz:.4g} Hz")
    assert words_per_second >= 0.99 * min(clock_hz, 100e6) * 1.25 * 128 / 1106
    await bench.close()
    dut.head.value = 1000
    await bench.expect_silence()


@cocotb.test()
async def the_phy_is_read_by_clause_22(dut):
    bench, registers = await Bench.start(dut), {1: 0x0004, 10: 0x0800}

    async def phy():
        heard = ""
        while True:
            await RisingEdge(dut.mdc)
            heard += str(dut.mdio_out.value) if dut.mdio_drive.value else "z"
            if heard[-47:-6] == "1" * 32 + "0110" + f"{19:05b}" and heard[-1] == "z":
                for bit in f"0{registers[int(heard[-6:-1], 2)]:016b}":
                    await Timer(300, "ns")
                    assert not dut.mdio_drive.value
                    dut.mdio_in.value = int(bit)
                    await RisingEdge(dut.mdc)
                    # It may change at once after the edge.
                    await Timer(1, "ns")
                    dut.mdio_in.value = int(bit) ^ 1
                dut.mdio_in.value = 1

    async def state():
        await Timer(165, "us")
        return (await bench.peek(p.PHY))[0] & 7

    assert (await bench.peek(p.PHY))[0] & 7 == 0
    cocotb.start_soon(phy())
    assert await state() == 0b111
    registers[10] = 0xF7FF
    assert await state() == 0b011
