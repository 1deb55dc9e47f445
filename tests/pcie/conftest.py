"""The guests, and the figures that tests report."""

import pytest
from guest import Guest
from images import Images


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("guest"):
            item.add_marker(pytest.mark.xdist_group("guest"))
    # The two long jobs start first, side by side.
    items.sort(
        key=lambda item: ("synthesis" not in item.name, "guest" not in item.keywords)
    )


@pytest.fixture(scope="session")
def images():
    return Images()


@pytest.fixture(scope="session")
def vfio(images):
    """A guest with an IOMMU."""
    with Guest(images, has_iommu=True) as guest:
        yield guest


@pytest.fixture(scope="session")
def sysfs(images):
    """A guest with none."""
    with Guest(images, has_iommu=False) as guest:
        yield guest


@pytest.fixture(params=["vfio", "sysfs"])
def guest(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def figures(record_property):
    return record_property


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.getreports("passed"):
        for name, value in report.user_properties:
            terminalreporter.write_line(f"{name}: {value}")
