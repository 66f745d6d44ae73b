"""Single frames of both protocols, with any field made wrong on purpose.

`bytes(frame)` builds a frame, `parse` reads one, and `replace` changes fields. A field that follows
from the others, such as a length, is computed while it is None and is sent as given otherwise.
`parse` sets a length or a checksum only if it was wrong. It verifies no safety code and no MAC.

An RSSP-II `Packet` carries the bytes of an `SaPdu`, whose data is the bytes of an `SaiMessage`.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, TypeVar

from . import _native
from ._config import FilePath

__all__ = ["Packet", "Rssp1Frame", "SaPdu", "SaiMessage", "Session", "advance"]

_Self = TypeVar("_Self", bound="_Fields")


@dataclass(frozen=True)
class _Fields:
    def replace(self: _Self, **changes: Any) -> _Self:
        """Give a copy with these fields changed. A safety code or a MAC stays as it is."""
        return dataclasses.replace(self, **changes)


@dataclass(frozen=True)
class Rssp1Frame(_Fields):
    """An RSSP-I frame, whose `type` is "RSD", "SSE" or "SSR".

    `code` is the CRCM, SEQENQ or SEQINI of both channels. `interaction_class` is 1 for a main and 2
    for a standby. Only an RSD has `payload`, `unit` and `length`, and only an SSR has `echo` and
    `version`.
    """

    type: str
    source: int
    destination: int
    sequence: int = 0
    payload: bytes = b""
    code: tuple[int, int] = (0, 0)
    unit: str = "A"
    interaction_class: int = 1
    echo: int = 0
    version: int = 1
    type_byte: int | None = None
    length: int | None = None
    crc16: int | None = None

    @classmethod
    def parse(cls, data: bytes) -> Rssp1Frame:
        """Read one frame, even if its length field or its CRC-16 is wrong."""
        return cls(**_native.parse_rssp1(bytes(memoryview(data))))

    def signed(
        self,
        sid: tuple[int, int],
        timestamp: tuple[int, int],
        *,
        dataver: tuple[int, int] | None = None,
        challenge: tuple[int, int] | None = None,
    ) -> Rssp1Frame:
        """Give a copy with the `code` of a sender that has this SID and time stamp.

        An SSR also needs the sender's data version, and the `code` of the SSE as `challenge`.
        """
        sender = SimpleNamespace(sid=sid, timestamp=timestamp, dataver=dataver, challenge=challenge)
        return self.replace(code=_native.safety_code(self, sender))

    def __bytes__(self) -> bytes:
        return _native.build_rssp1(self)


def advance(timestamp: tuple[int, int], cycles: int = 1) -> tuple[int, int]:
    """Give the RSSP-I time stamp that is `cycles` later."""
    return _native.advance(SimpleNamespace(timestamp=timestamp, cycles=cycles))


@dataclass(frozen=True)
class Packet(_Fields):
    """An RSSP-II ALE packet.

    `type` is "CR", "CC", "DT", "DI", "KAA", "KANA", "SwitchN2R", "SwitchR2N" or any byte. A CR has
    `initiator`, `responder` and `service_class` (0 for A, 3 for D), and a CC has `responder`. An
    address is the type's byte and then the ID's three, as in 0x06112233.
    """

    type: str | int
    pdu: bytes = b""
    tsn: int = 0
    application_type: int = 0x1A
    version: int = 1
    normal: int = 1
    initiator: int = 0
    responder: int = 0
    service_class: int = 3
    length: int | None = None
    checksum: int | None = None

    @classmethod
    def parse(cls, data: bytes) -> Packet:
        """Read all of `data` as one packet, even if its length or its checksum is wrong."""
        return cls(**_native.parse_ale(bytes(memoryview(data))))

    def __bytes__(self) -> bytes:
        return _native.build_ale(self)


@dataclass(frozen=True)
class SaPdu(_Fields):
    """An RSSP-II SaPDU, whose `type` is "AU1", "AU2", "AU3", "AR", "DT" or "DI".

    `sender` is "initiator" or "responder". AU1 and AU2 have `id`, `safety_feature` and `random`,
    and the sender's ID type as `ety`. A DT has `data`, and a DI has `reason_code` and `sub_reason`.
    `header_byte` replaces the first byte after the MAC was computed.
    """

    type: str
    sender: str
    data: bytes = b""
    ety: int = 0
    id: int = 0
    safety_feature: int = 1
    random: bytes = bytes(8)
    reason_code: int = 0
    sub_reason: int = 0
    mac: bytes = bytes(8)
    header_byte: int | None = None

    @classmethod
    def parse(cls, data: bytes) -> SaPdu:
        """Read one SaPDU."""
        return cls(**_native.parse_masl(bytes(memoryview(data))))

    def __bytes__(self) -> bytes:
        return _native.build_masl(self)


@dataclass(frozen=True)
class SaiMessage(_Fields):
    """An RSSP-II SAI message. Time stamps, `period` and the offsets are in ticks of 10 ms.

    These are the types, with the fields that each has besides `sequence` and the time stamps:

    - "OffsetStart" and "OffsetAnsw1": `period`
    - "OffsetAnsw2": none
    - "OffsetEst": `offset_min` and `offset_max`
    - "OffsetEnd": `valid`
    - "TtsData": `payload`
    - "EcStart": `ec`, `version` and `period_ms`
    - "EcData", "EcDataAckRequest" and "EcDataAck": `ec` and `payload`
    """

    type: str
    sequence: int = 0
    payload: bytes = b""
    ts1: int = 0
    ts2: int = 0
    ts3: int = 0
    period: int = 0
    offset_min: int = 0
    offset_max: int = 0
    valid: bool = True
    ec: int = 0
    version: int = 1
    period_ms: int = 0
    type_byte: int | None = None

    @classmethod
    def parse(cls, data: bytes) -> SaiMessage:
        """Read one message."""
        return cls(**_native.parse_sai(bytes(memoryview(data))))

    def __bytes__(self) -> bytes:
        return _native.build_sai(self)


class Session:
    """The MACs of one RSSP-II connection.

    `key` is the path of a key file, or the key's 24 bytes. The addresses are as in `Packet`. `rb`
    is the random number of AU1, and `ra` is that of AU2.
    """

    def __init__(
        self,
        key: FilePath | bytes,
        *,
        initiator: int,
        responder: int,
        ra: bytes,
        rb: bytes,
        suite: str = "des",
        safety_feature: int = 1,
    ) -> None:
        # pytest would print the key among this call's arguments.
        __tracebackhide__ = True
        ends = {"initiator": initiator, "responder": responder}
        settings = SimpleNamespace(**ends, ra=ra, rb=rb, suite=suite, safety_feature=safety_feature)
        self._native = _native.Session(key, settings)

    def sign(self, pdu: SaPdu) -> SaPdu:
        """Give a copy of `pdu` with the MAC that its sender's peer expects."""
        return pdu.replace(mac=self._native.mac(pdu))

    def verify(self, pdu: SaPdu) -> bool:
        """Say whether `pdu` has that MAC. AU1 and DI have none, and never verify."""
        return self._native.verify(bytes(pdu))
