"""Devices over loopback."""

from __future__ import annotations

import copy
import ctypes
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

import rssp

LONG = 60
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc or calls libc")


@pytest.fixture
def pair(rssp1: dict[str, Any]) -> Iterator[tuple[rssp.Device, rssp.Device]]:
    with rssp.Device(rssp1) as ours, rssp.Device(ours.config.mirrored()) as theirs:
        ours.link().wait_data(timeout=LONG)
        theirs.link().wait_data(timeout=LONG)
        yield ours, theirs


def expect(device: rssp.Device, kind: str, **fields: object) -> rssp.Event:
    wanted = {"event": kind, **fields}.items()
    return next(event for event in device.events(LONG) if wanted <= event.to_dict().items())


def test_data_counts_only_while_it_is_fresh(pair: tuple[rssp.Device, rssp.Device]) -> None:
    ours, theirs = (device.link("tcc") for device in pair)
    theirs.set_all({"1G": "free", "speed": 0x1234})
    ours.wait_signal("1G", 1, LONG)
    assert (ours.data, ours.signals) == (b"\x01\x00\x12\x34", {"1G": "free", "speed": 0x1234})
    with pytest.raises(rssp.WaitTimeoutError, match="1G is free"):
        ours.wait_signal("1G", "occupied", 0)

    theirs.cut()
    assert ours.wait_down(LONG) > 0.1
    ours.wait_safe(0)
    assert (ours.data, ours.signals) == (None, {"1G": "occupied", "speed": 0})
    with pytest.raises(rssp.WaitTimeoutError):
        ours.wait_signal("1G", "occupied", 0.05)

    theirs.restore(2)
    theirs.send(bytearray(b"\x02abc"))
    ours.wait_data(b"\x02abc", LONG)
    assert [path.cut for path in theirs.status.paths] == [True, False]


def test_signals_that_are_read_too_late_say_so(pair: tuple[rssp.Device, rssp.Device]) -> None:
    ours, theirs = pair
    theirs.link().set("speed", 1)
    assert not expect(ours, "signals", signals={"speed": 1}).stale
    theirs.link().set("speed", 2)
    ours.link().wait_signal("speed", 2, LONG)
    theirs.link().cut()
    ours.link().wait_down(LONG)
    assert expect(ours, "signals", signals={"speed": 2}).stale


def test_what_deserves_a_look_is_warned_of(rssp1: dict[str, Any]) -> None:
    rssp1["rssp1"][0]["max_lag_ms"] = "off"
    with pytest.warns(UserWarning, match="max_lag_ms"):
        device = rssp.Device(rssp1)
    with device, pytest.warns(UserWarning, match="never been up"):
        device.link().wait_safe()


@linux_only
def test_a_recording_that_fails_is_warned_of(rssp1: dict[str, Any], tmp_path: Path) -> None:
    import resource

    device = rssp.Device(rssp1, record=tmp_path / "record")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        with rssp.Device(device.config.mirrored()):
            device.link().wait_up(LONG)
            with pytest.warns(UserWarning, match="record") as caught:
                device.close()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert any(str(tmp_path) in str(each.message) for each in caught)


def test_roles_and_faults_reach_the_peer(pair: tuple[rssp.Device, rssp.Device]) -> None:
    ours, theirs = pair
    theirs.link().inject("masquerade")
    assert expect(theirs, "injected").link == "tcc"
    assert expect(ours, "rejected").reason
    theirs.link().set_role("standby")
    assert theirs.link().status.role == "standby"
    expect(ours, "peer_unit", state="standby")


def test_rssp2_echoes_and_reconnects(rssp2: dict[str, Any], key: str) -> None:
    with rssp.Device(rssp2) as ours:
        link = ours.link()
        with pytest.raises(rssp.LinkError, match="rbc"):
            link.send(b"early")
        with rssp.Device(ours.config.mirrored(), echo=True) as theirs:
            link.wait_up(LONG)
            link.send(b"route")
            assert expect(ours, "data").data == b"route"
            link.disconnect()
            expect(theirs, "down")
            link.wait_up(LONG)
            shown = repr([ours, ours.config, vars(ours.config), link, link.status])
            assert key[:8] not in shown.lower()


def test_a_wait_sees_an_outage_between_two_looks(
    rssp2: dict[str, Any], monkeypatch: pytest.MonkeyPatch
) -> None:
    with rssp.Device(rssp2) as ours, rssp.Device(ours.config.mirrored()):
        link = ours.link()
        link.wait_up(LONG)

        def sleep_through_an_outage(_seconds: float) -> None:
            patch.setattr(time, "sleep", lambda _: pytest.fail("the outage was missed"))
            link.disconnect()
            expect(ours, "down")
            expect(ours, "up")

        with monkeypatch.context() as patch:
            patch.setattr(time, "sleep", sleep_through_an_outage)
            link.wait_down(LONG)


def test_a_time_out_carries_the_diagnosis(rssp1: dict[str, Any]) -> None:
    wrong = copy.deepcopy(rssp1)
    wrong["rssp1"][0]["peer"]["address"] = 0x1234
    with rssp.Device(wrong) as ours, rssp.Device(rssp.Config(rssp1).mirrored()):
        next(e for e in ours.events(LONG) if e.event == "diagnosis" and "peer.address" in e.keys)
        with pytest.raises(TimeoutError, match="0xE9F8") as english:
            ours.link().wait_up(0)
        assert isinstance(english.value, rssp.WaitTimeoutError)
        assert english.value.diagnosis is not None
        assert "peer.address" in english.value.diagnosis.keys
        rssp.set_language("zh")
        with pytest.raises(rssp.WaitTimeoutError, match=r"诊断：.*地址"):
            ours.link().wait_up(0)


@linux_only
def test_links_keep_their_cycle_while_python_holds_the_gil(
    pair: tuple[rssp.Device, rssp.Device],
) -> None:
    ours, _ = pair
    list(ours.events(0))
    # A call through PyDLL keeps the GIL, here for longer than the link's time-out.
    ctypes.PyDLL(None).sleep(3)
    assert ours.link().data is not None
    assert "down" not in [event.event for event in ours.events(0)]


@linux_only
@pytest.mark.parametrize(
    "wait",
    [
        lambda config: rssp.Device(config).link().wait_up(600),
        lambda config: list(rssp.Device(config).events(600)),
        rssp.conformance,
    ],
)
def test_waits_release_the_gil_and_answer_ctrl_c(
    rssp1: dict[str, Any], wait: Callable[[dict[str, Any]], object]
) -> None:
    # The timer's thread can only run if the wait lets it.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT])
    start = time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            wait(rssp1)
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, earlier)
    assert time.monotonic() - start < 15


@linux_only
@pytest.mark.parametrize("is_closed", [True, False])
def test_nothing_outlives_a_device(
    rssp1: dict[str, Any], rssp2: dict[str, Any], tmp_path: Path, is_closed: bool
) -> None:
    def resources() -> set[str]:
        return {f"{kind} {n}" for kind in ("task", "fd") for n in os.listdir(f"/proc/self/{kind}")}

    config = rssp.Config({**rssp1, **rssp2}).mirrored()
    # The first runtime of a process opens a socket pair for signals, which all later ones share.
    rssp.Device(config).close()
    before = resources()
    device = rssp.Device(config, record=tmp_path / "record")
    assert len(resources() - before) >= 6
    if is_closed:
        link = device.link("tcc")
        device.close()
        with pytest.raises(rssp.LinkError, match="closed"):
            link.wait_down()
        assert all(event.link for event in device.events())
    else:
        del device
    # The system lists a thread for a moment after it has ended.
    deadline = time.monotonic() + 5
    while resources() - before and time.monotonic() < deadline:
        time.sleep(0.01)
    assert resources() - before == set()


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_faults_beyond_loopback_need_confirmation(rssp1: dict[str, Any]) -> None:
    # A serial port counts as beyond loopback, and this one leads nowhere.
    ends = os.openpty()
    try:
        rssp1["rssp1"][0]["networks"] = [{"serial": os.ttyname(ends[1]), "baud": 38400}]
        with pytest.raises(rssp.NotConfirmedError, match="confirm_faults"):
            rssp.conformance(rssp1)
        with rssp.Device(rssp1) as device, pytest.raises(rssp.NotConfirmedError):
            device.link().inject("deletion")
        with rssp.Device(rssp1, confirm_faults=True) as device:
            device.link().inject("deletion")
            expect(device, "injected")
    finally:
        for end in ends:
            os.close(end)


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda device: device.link("rbc"), "'tcc'"),
        (lambda device: device.link().set("9G", 1), "9G"),
        (lambda device: device.link().set("speed", -1), "-1"),
        (lambda device: device.link().wait_signal("1G", "ocupied"), "ocupied"),
        (lambda device: device.link().wait_up(float("nan")), "time-out"),
        (lambda device: device.link().send(bytes(70_000)), "70000"),
        (lambda device: device.link().cut(0), "1 to 2"),
        (lambda device: device.link().set_role("master"), "standby"),
        (lambda device: device.link().inject("gremlins"), "deletion"),
        (lambda device: device.link().disconnect(), "no connection"),
        (lambda device: rssp.set_language("fr"), "zh"),
    ],
)
def test_misuse_is_named(
    rssp1: dict[str, Any], misuse: Callable[[rssp.Device], object], words: str
) -> None:
    with rssp.Device(rssp1) as device, pytest.raises(rssp.InputError, match=words):
        misuse(device)


@pytest.mark.parametrize("value", [-1, 2**70, 2.5, float("nan"), True, b"1", 'a"\n\\', [], None])
def test_a_bad_dict_is_refused_by_key(rssp1: dict[str, Any], value: object) -> None:
    rssp1["rssp1"][0]["cycle_ms"] = value
    with pytest.raises(rssp.ConfigError, match=r"^<dict>: rssp1\[0\].*cycle_ms"):
        rssp.Device(rssp1)


def test_a_missing_file_and_a_taken_port_are_named(rssp1: dict[str, Any]) -> None:
    with pytest.raises(rssp.ConfigError, match=r"missing\.toml"):
        rssp.Device("missing.toml")
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        networks = rssp1["rssp1"][0]["networks"]
        networks[:] = [{**networks[0], "bind": address}]
        with pytest.raises(rssp.LinkError, match=address):
            rssp.Device(rssp1)
