"""cocotbext-eth's PHY on the link's pins, and what the cases need around it."""

import logging
import os

import cocotb
import protocol as p
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer, with_timeout
from cocotbext.eth import GmiiFrame, RgmiiPhy
from scapy.layers.inet import UDP
from scapy.layers.l2 import Ether
from scapy.utils import RawPcapWriter


def slave_value(offset):
    """What rgmii.sv's slave reads as."""
    return offset // 4 * 0x9E3779B1 % 2**32


class Bench:
    """The card's state lasts from case to case, so each one closes what it opens."""

    @classmethod
    async def start(cls, dut, lease_clocks=10**8):
        dut.clock_hz.value, dut.head.value, dut.mdio_in.value = lease_clocks, 0, 1
        dut.rxd.value, dut.rx_ctl.value = 0, 0
        await Timer(4, "ns")
        return cls(dut)

    def __init__(self, dut):
        self.dut, self.writes, self.number = dut, [], 0
        Clock(dut.clock, int(os.environ["CLOCK_PS"]), "ps", impl="gpi").start()
        # Not quite the PHY's rate, so that the two slide past each other.
        Clock(dut.tx_clock, 7998, "ps", impl="gpi").start()
        logging.getLogger("cocotb.rgmii").setLevel(logging.WARNING)
        self.phy = RgmiiPhy(dut.txd, dut.tx_ctl, dut.txc, dut.rxd, dut.rx_ctl, dut.rxc)
        cocotb.start_soon(self.watch_writes())

    async def watch_writes(self):
        while True:
            await RisingEdge(self.dut.wrote)
            await FallingEdge(self.dut.clock)
            if self.dut.wrote.value:
                offset = 4 * int(self.dut.address.value)
                self.writes.append((offset, int(self.dut.write_data.value)))

    async def send(self, frame):
        if not isinstance(frame, GmiiFrame):
            frame = GmiiFrame.from_payload(bytes(frame))
        await self.phy.rx.send(frame)

    async def receive(self):
        """The card's next frame, which is also kept for tshark."""
        self.last = await with_timeout(self.phy.tx.recv(), 40, "us")
        assert self.last.check_fcs() and self.last.error is None
        assert self.last.get_preamble() == b"\x55" * 7 + b"\xd5"
        whole = bytes(self.last.get_payload(strip_fcs=False))
        assert 64 <= len(whole) <= 1518
        with RawPcapWriter(os.environ["CAPTURE"], linktype=1, append=True) as capture:
            capture.write(whole)
        return Ether(whole[:-4])

    async def hear(self):
        segment = (await self.receive())[UDP]
        return p.answer(bytes(segment.payload)[: segment.len - 8])

    async def ask(self, *fields, **where):
        await self.send(p.datagram(p.request(*fields), **where))
        return await self.hear()

    async def peek(self, offset, count=1):
        return (await self.ask(p.PEEK, 0, 0, p.read(offset, count))).values

    async def claim(self):
        (self.session,) = await self.peek(p.TICKET)
        self.number = 0
        await self.execute([])

    async def execute(self, words):
        answer = await self.ask(p.EXECUTE, self.session, self.number, words)
        assert answer[:3] == (p.DONE, self.session, self.number)
        self.number += 1
        return answer.values

    async def close(self):
        await self.execute(p.write(p.CLOSE, 1))

    async def expect_silence(self):
        await self.phy.rx.wait()
        await Timer(3, "us")
        assert self.phy.tx.empty() and self.phy.tx.idle()
