"""Running devices and their links."""

from __future__ import annotations

import json
import math
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime

from . import _messages, _native
from ._config import Config, ConfigSource, FilePath
from ._errors import InputError, LinkError, WaitTimeoutError, pass_on_warnings
from ._records import Diagnosis, Event, Status

# Sleeping releases the GIL and answers Ctrl-C on every system.
_POLL_SECONDS = 0.002


class Device:
    """Runs the links of a configuration on a thread of its own, until it is closed.

    Use it in a `with` statement. `echo` sends back each payload that arrives. `record` is a folder
    for a capture of all traffic. `confirm_faults` allows `Link.inject` beyond loopback: give it
    only if every peer is on a test bench.
    """

    def __init__(
        self,
        config: ConfigSource,
        *,
        echo: bool = False,
        record: FilePath | None = None,
        confirm_faults: bool = False,
    ) -> None:
        self._config = Config(config)
        for text in self._config.warnings:
            warnings.warn(text, stacklevel=2)
        self._station = _native.Station(self._config._native, echo, record, confirm_faults)
        self._links = {name: Link(self._station, name) for name in self._config.names}

    @property
    def config(self) -> Config:
        """The configuration that it runs."""
        return self._config

    @property
    def links(self) -> list[Link]:
        """All its links."""
        return list(self._links.values())

    def link(self, name: str | None = None) -> Link:
        """Give the link of this name. A device with only one link needs no name."""
        if name is None and len(self._links) == 1:
            return self.links[0]
        if name is None or name not in self._links:
            raise InputError(_messages.which_link(names=", ".join(map(repr, self._links))))
        return self._links[name]

    def events(self, timeout: float | None = None) -> Iterator[Event]:
        """Yield each unread event of all links, for `timeout` seconds or until the device closes.

        When the time is over, it still yields the events that wait. A "lost" event stands for
        those that found no room in the queue, and for payloads that are no longer fresh.
        """
        seconds = math.inf if timeout is None else _checked(timeout)
        deadline, wall_deadline = time.perf_counter() + seconds, time.time() + seconds
        while True:
            remaining = max(0.0, deadline - time.perf_counter())
            line, has_ended = self._station.next_event(remaining)
            if line is not None:
                event = Event(json.loads(line))
                yield event
                # A reader that is slower than the links must still come to an end.
                if not remaining and event.event != "lost" and _seconds(event) > wall_deadline:
                    return
            elif has_ended or not remaining:
                return

    def close(self) -> None:
        """Stop the links, finish the recording, and release all sockets and threads."""
        self._station.close()
        pass_on_warnings()

    def __enter__(self) -> Device:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<rssp.Device {list(self._links)}>"


class Link:
    """One RSSP-I link or RSSP-II connection, as `Device.link` gives it. Any thread may use it.

    Each wait returns the seconds that it took, or raises `WaitTimeoutError`. A path is a network
    of RSSP-I or a TCP link of RSSP-II, and paths count from 1.
    """

    def __init__(self, station: _native.Station, name: str) -> None:
        self._station = station
        self._name = name

    @property
    def name(self) -> str:
        """Its name in the configuration."""
        return self._name

    @property
    def is_up(self) -> bool:
        """Whether it carries verified data."""
        return self._station.is_up(self._name)

    @property
    def data(self) -> bytes | None:
        """The peer's verified payload, or None unless that is fresh now."""
        return self._station.data(self._name)

    @property
    def signals(self) -> dict[str, str | int]:
        """The signals of `receive_points`. Without fresh data, each has its safe value."""
        return dict(json.loads(self._station.signals(self._name)))

    @property
    def status(self) -> Status:
        """Its role, its paths and its diagnosis now."""
        return Status(json.loads(self._station.status(self._name)))

    @property
    def diagnosis(self) -> Diagnosis | None:
        """What is wrong with it now, if that is known."""
        return self.status.diagnosis

    def send(self, payload: bytes | bytearray | memoryview, timeout: float = 10) -> None:
        """Send these bytes: in every cycle with RSSP-I, and once with RSSP-II.

        A link with `send_points` repeats them in place of its list, until a signal is set. RSSP-II
        waits up to `timeout` for room, and raises `LinkError` while it is down.
        """
        data = bytes(memoryview(payload))
        try:
            self._wait(
                lambda: self._station.try_send(self._name, data), timeout, _messages.goal_room()
            )
        except LinkError as error:
            raise LinkError(_explained(f"{self._name}: {error}", self.diagnosis)) from None

    def set(self, signal: str, value: str | int) -> None:
        """Set a signal of `send_points` to a number or to the name of a value."""
        self.set_all({signal: value})

    def set_all(self, signals: Mapping[str, str | int]) -> None:
        """Set several signals in the same cycle, or none of them if one is refused."""
        self._station.set(self._name, [(name, _word(value)) for name, value in signals.items()])

    def set_role(self, role: str) -> None:
        """Make this RSSP-I unit the "main" or the "standby"."""
        if role not in ("main", "standby"):
            raise InputError(_messages.bad_role(role=role))
        self._station.set_main(self._name, role == "main")

    def cut(self, path: int | None = None) -> None:
        """Take one path out of service, or all of them."""
        self._station.cut(self._name, self._index(path))

    def restore(self, path: int | None = None) -> None:
        """Put one path back in service, or all of them."""
        self._station.restore(self._name, self._index(path))

    def disconnect(self) -> None:
        """Release this RSSP-II connection. A new one follows."""
        self._station.disconnect(self._name)

    def inject(self, fault: str) -> None:
        """Apply a fault, such as "deletion 3" or "bit-slip path 2", to the next payload.

        It replaces a fault that still waits. An "injected" event says when it has happened.
        """
        self._station.inject(self._name, fault)

    def wait_up(self, timeout: float = 10) -> float:
        """Wait until the link is up."""
        return self._wait(lambda: self.is_up, timeout, _messages.goal_up())

    def wait_down(self, timeout: float = 10) -> float:
        """Wait until the link is down, or has been down since this call began."""
        has_dropped = self._watch_for_down()
        return self._wait(lambda: not self.is_up or has_dropped(), timeout, _messages.goal_down())

    def wait_safe(self, timeout: float = 10) -> float:
        """Wait until there is no fresh data, so that every signal has its safe value."""
        has_dropped = self._watch_for_down()
        return self._wait(
            lambda: self.data is None or has_dropped(), timeout, _messages.goal_safe()
        )

    def wait_data(self, payload: bytes | None = None, timeout: float = 10) -> float:
        """Wait until `data` is this payload, or without one until there is any."""
        wanted = None if payload is None else bytes(memoryview(payload))

        def has_come() -> bool:
            data = self.data
            return data is not None and wanted in (None, data)

        return self._wait(has_come, timeout, _messages.goal_data())

    def wait_signal(self, signal: str, value: str | int, timeout: float = 10) -> float:
        """Wait until the peer sends this value. The safe value of a dead link does not count."""

        def compare() -> tuple[bool, str | None]:
            return self._station.compare(self._name, signal, _word(value))

        def describe() -> str | None:
            _, shown = compare()
            return shown and _messages.signal_is(name=signal, value=shown)

        goal = _messages.goal_signal(name=signal, value=value)
        return self._wait(lambda: compare()[0], timeout, goal, describe)

    def _wait(
        self,
        is_reached: Callable[[], bool],
        timeout: float,
        goal: str,
        describe: Callable[[], str | None] = lambda: None,
    ) -> float:
        __tracebackhide__ = True
        start = time.perf_counter()
        deadline = start + _checked(timeout)
        while True:
            # The clock is read first, so that a stalled script gets a last look.
            is_late = time.perf_counter() >= deadline
            if is_reached():
                return time.perf_counter() - start
            if is_late:
                break
            time.sleep(_POLL_SECONDS)
        pass_on_warnings()
        status = self.status
        state = describe_state(status, describe())
        message = _messages.timed_out(link=self._name, timeout=timeout, goal=goal, state=state)
        error = WaitTimeoutError(message)
        error.diagnosis = status.diagnosis
        raise error

    def _watch_for_down(self) -> Callable[[], bool]:
        """Notice an outage that begins and ends between two looks."""
        before = self._station.last_down(self._name)
        if not self._station.has_been_up(self._name):
            state = describe_state(self.status)
            warnings.warn(_messages.never_up(link=self._name, state=state), stacklevel=3)
        return lambda: self._station.last_down(self._name) not in (None, before)

    def _index(self, path: int | None) -> int | None:
        count = len(self.status.paths)
        if path is not None and path not in range(1, count + 1):
            raise InputError(_messages.bad_path(path=path, count=count))
        return None if path is None else path - 1

    def __repr__(self) -> str:
        return f"<rssp.Link {self._name!r}>"


def describe_state(status: Status, detail: str | None = None) -> str:
    """Give the detail, or else whether the link is up, and then any diagnosis."""
    state = detail or (_messages.is_up() if status.up else _messages.is_down())
    return _explained(state, status.diagnosis)


def _explained(state: str, diagnosis: Diagnosis | None) -> str:
    return state if diagnosis is None else _messages.with_diagnosis(state=state, text=diagnosis)


def _seconds(event: Event) -> float:
    return datetime.fromisoformat(event.time.replace("Z", "+00:00")).timestamp()


def _word(value: str | int) -> str:
    return str(int(value)) if isinstance(value, int) else str(value)


def _checked(timeout: float) -> float:
    if not timeout >= 0:
        raise InputError(_messages.bad_timeout(timeout=timeout))
    return timeout
