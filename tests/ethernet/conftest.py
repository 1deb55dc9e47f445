"""The card, and the figures that tests report."""

import pytest
from bed import Bed, verilate_pin_out


@pytest.fixture(scope="session")
def library():
    return verilate_pin_out("mill")


@pytest.fixture
def bed(library, tmp_path):
    with Bed(library, tmp_path) as bed:
        yield bed


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.getreports("passed"):
        for name, value in report.user_properties:
            terminalreporter.write_line(f"{name}: {value}")
