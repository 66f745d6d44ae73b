"""Results as objects, whose attributes are the fields of the tool's JSON."""

from __future__ import annotations

import copy
import keyword
from typing import Any, ClassVar

# The keys of these objects are the user's own words, so they stay dicts.
_PLAIN = ("signals", "parameters")


class Record:
    """A JSON object whose fields are attributes.

    A field that is a keyword of Python also goes by its name and an underscore, as in `from_`.
    """

    _types: ClassVar[dict[str, type[Record]]] = {}

    def __init__(self, fields: dict[str, Any], text: str | None = None) -> None:
        self._fields = fields
        self._text = text
        for name, value in fields.items():
            attribute = value if name in _PLAIN else _wrap(value, self._types.get(name, Record))
            setattr(self, name, attribute)
            if keyword.iskeyword(name):
                setattr(self, name + "_", attribute)

    def to_dict(self) -> dict[str, Any]:
        """Give the fields as plain dicts and lists."""
        return copy.deepcopy(self._fields)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self._fields == other._fields

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self._fields.items())
        return f"{type(self).__name__}({fields})"

    def __str__(self) -> str:
        return self._text or repr(self)


def _wrap(value: Any, kind: type[Record]) -> Any:
    if isinstance(value, list):
        return [_wrap(item, kind) for item in value]
    return kind(value) if isinstance(value, dict) else value


class Diagnosis(Record):
    """A cause of trouble: its stable `code`, the configuration `keys` that can mend it, `text`."""

    code: str
    keys: list[str]
    text: str

    def __str__(self) -> str:
        return self.text


class Status(Record):
    """The state of a link at one moment.

    Each of `paths` has `up`, `cut`, `local`, `remote` and `errors`. Each of `peer_units` has `unit`
    and `state`.
    """

    _types: ClassVar[dict[str, type[Record]]] = {"diagnosis": Diagnosis}

    protocol: str
    up: bool
    role: str | None
    paths: list[Record]
    peer_units: list[Record]
    data_age_ms: int | None
    greatest_age_ms: int | None
    diagnosis: Diagnosis | None
    waiting_fault: str | None


class Event(Record):
    """A line of `rssp peer --json`. `event` is its kind, such as "up", "down" or "data"."""

    time: str
    link: str
    event: str
    text: str | None = None
    reason: str | None = None
    path: int | None = None
    payload: str | None = None
    signals: dict[str, str | int] | None = None
    safe: bool | None = None
    stale: bool | None = None

    @property
    def data(self) -> bytes | None:
        """The `payload` as bytes. It was fresh when the event was handed over."""
        return None if self.payload is None else bytes.fromhex(self.payload)


class Frame(Record):
    """A line of `rssp decode --json`. `check` is "ok", "bad" or "unchecked".

    The optional fields that are listed here are None where the line lacks them. Those of one type
    of frame, such as `crcm` or `tsn`, exist only on that type.
    """

    frame: int
    protocol: str
    type: str
    check: str
    payload: str
    time: str | None = None
    from_: str | None = None
    to: str | None = None
    reason: str | None = None
    sequence: int | None = None
    signals: dict[str, str | int] | None = None

    @property
    def data(self) -> bytes:
        """The `payload` as bytes. It is verified only if `check` is "ok"."""
        return bytes.fromhex(self.payload)


class Analysis(Record):
    """The result of `rssp analyze --json`. It prints as the text of that command.

    `outcome` is "ok", "fault" or "inconclusive". Each of `links` has a `diagnosis` of its own.
    """

    outcome: str
    packets: int
    frames: Record
    warnings: list[str]
    diagnosis: list[Record]
    links: list[Record]


class Case(Record):
    """A conformance case. In a `Run` it also has a `link`, a `verdict` and an `observation`."""

    id: str
    protocol: str
    threat: str
    clause: str
    expectation: str
    link: str | None = None
    verdict: str | None = None
    observation: str | None = None


class Run(Record):
    """The result of `rssp conformance --json`. It prints as the text of that command.

    A verdict is "pass", "fail", "inconclusive" or "not_applicable".
    """

    _types: ClassVar[dict[str, type[Record]]] = {"cases": Case}

    verdict: str
    complete: bool
    summary: Record
    findings: list[Record]
    links: list[Record]
    cases: list[Case]
