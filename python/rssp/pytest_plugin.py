"""The pytest fixture `rssp_device`. pytest finds it by itself once the package is installed."""

from __future__ import annotations

import contextlib
import re
import shutil
import tempfile
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

import pytest

from . import _messages
from ._captures import analyze
from ._config import ConfigSource
from ._device import Device, describe_state
from ._errors import Error, LinkError

__all__ = ["DeviceStarter", "rssp_device"]

_MAX_NAME_LEN = 60


class DeviceStarter:
    """The value of the fixture `rssp_device`. Call it to start a device."""

    def __init__(self, scratch: Path, keep_in: Path) -> None:
        self._scratch = scratch
        self._keep_in = keep_in
        self._devices: dict[str, Device] = {}
        self._states_at_failure: dict[str, str] = {}

    def __call__(
        self, config: ConfigSource, *, echo: bool = False, confirm_faults: bool = False
    ) -> Device:
        """Start a `Device` that records its traffic, and that is closed when the test ends."""
        name = f"device-{len(self._devices) + 1}"
        record = self._scratch / name / "capture"
        device = Device(config, echo=echo, record=record, confirm_faults=confirm_faults)
        self._devices[name] = device
        return device

    def _note_failure(self) -> str:
        """Note how the links are now, before closing one device upsets the next."""
        for name, device in self._devices.items():
            self._states_at_failure[name] = "".join(_link_states(name, device))
        return "".join(self._states_at_failure.values()) + _messages.kept(folder=self._keep_in)

    def _finish(self) -> None:
        for device in self._devices.values():
            device.close()
        for name, states in self._states_at_failure.items():
            folder = self._keep_in / name
            shutil.rmtree(folder, ignore_errors=True)
            shutil.copytree(self._scratch / name, folder)
            try:
                found = str(analyze(folder / "capture", self._devices[name].config, report=folder))
            except Error as error:
                found = str(error)
            (folder / "diagnosis.txt").write_text(f"{states}\n{found}", encoding="utf-8")


def _link_states(name: str, device: Device) -> Iterator[str]:
    # The test may have closed the device itself.
    with contextlib.suppress(LinkError):
        for link in device.links:
            yield f"{name}, {link.name}: {describe_state(link.status)}\n"


# pytest loads this module in every project, and its own stash is missing before version 7.
_STARTERS: dict[str, DeviceStarter] = {}


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add the option `--rssp-keep`."""
    parser.addoption(
        "--rssp-keep",
        default="rssp-failures",
        metavar="DIR",
        help="where rssp_device keeps the captures of failed tests (default: %(default)s)",
    )


@pytest.fixture
def rssp_device(request: pytest.FixtureRequest) -> Iterator[DeviceStarter]:
    """Start devices for one test. If it fails, keep the capture and the diagnosis of each."""
    test = request.node
    readable = re.sub(r"[^\w-]+", "_", test.name)[:_MAX_NAME_LEN]
    # Tests of one name may be in several files.
    name = f"{readable}-{zlib.crc32(test.nodeid.encode()):08x}"
    keep_in = request.config.invocation_params.dir / request.config.getoption("rssp_keep") / name
    with tempfile.TemporaryDirectory(prefix="rssp-") as scratch:
        starter = _STARTERS[test.nodeid] = DeviceStarter(Path(scratch), keep_in)
        yield starter
        del _STARTERS[test.nodeid]
        starter._finish()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    """Add the state of the links to the report of a failed test."""
    report = (yield).get_result()
    starter = _STARTERS.get(item.nodeid)
    if starter is not None and starter._devices and report.failed and report.when != "teardown":
        report.sections.append(("rssp", starter._note_failure()))
