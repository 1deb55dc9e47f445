"""The card, and the figures that tests report."""

import pytest
from bed import Bed, verilate
from places import VERILOG


@pytest.fixture(scope="session")
def library():
    return verilate(VERILOG / "truefeed_ethernet_card.sv", "card", optimise=1)


@pytest.fixture
def bed(library, tmp_path):
    with Bed(library, tmp_path) as bed:
        yield bed


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.getreports("passed"):
        for name, value in report.user_properties:
            terminalreporter.write_line(f"{name}: {value}")
