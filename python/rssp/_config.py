"""Configurations from files and dicts."""

from __future__ import annotations

import ipaddress
import os
import re
from collections.abc import Mapping
from typing import Any, Union

from . import _messages, _native
from ._errors import ConfigError

FilePath = Union[str, "os.PathLike[str]"]
ConfigSource = Union["Config", FilePath, Mapping[str, Any]]

_MAX_DEPTH = 16


class Config:
    """The checked links of one device, from a TOML file or from a dict of the same shape.

    Files that a dict names are relative to the working folder, and a value of None is left out.
    """

    _native: _native.Config
    _file: str | None

    def __init__(self, source: ConfigSource) -> None:
        if isinstance(source, Config):
            self._native, self._file = source._native, source._file
        elif isinstance(source, Mapping):
            self._native, self._file = _native.Config.parse("\n".join(_entries(source, []))), None
        else:
            self._native, self._file = _native.Config.load(source), os.fspath(source)

    @property
    def names(self) -> list[str]:
        """The names of the links."""
        return self._native.names()

    @property
    def warnings(self) -> list[str]:
        """What works but deserves a second look, as `rssp check` says it."""
        return self._native.warnings()

    def mirrored(self) -> Config:
        """Give the other end of every link, under the same names, to simulate the peer."""
        other = Config(self)
        other._native, other._file = self._native.mirrored(), None
        return other

    def __repr__(self) -> str:
        return f"<rssp.Config {self.names}>"


def _entries(table: Mapping[str, Any], place: list[str]) -> list[str]:
    return [
        f"{_quoted(str(key))} = {_toml(value, [*place, f'.{key}'])}"
        for key, value in table.items()
        if value is not None
    ]


def _toml(value: object, place: list[str]) -> str:
    """Write a value as TOML, so that a dict gets exactly the checks that a file gets."""
    key = "".join(place).lstrip(".")
    if len(place) > _MAX_DEPTH:
        raise ConfigError(_messages.too_deep(key=key))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        # Python does not remember how a number was typed, and a decimal identity draws a warning.
        return hex(value) if value >= 0 else str(int(value))
    if isinstance(value, float):
        return str(value)
    if isinstance(value, (str, os.PathLike)):
        return _quoted(os.fsdecode(value))
    if isinstance(value, (ipaddress.IPv4Address, ipaddress.IPv6Address)):
        return _quoted(str(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(_entries(value, place)) + "}"
    if isinstance(value, (list, tuple)):
        items = (_toml(item, [*place, f"[{index}]"]) for index, item in enumerate(value))
        return "[" + ", ".join(items) + "]"
    raise ConfigError(_messages.unfit_value(key=key, kind=type(value).__name__))


def _quoted(text: str) -> str:
    special = r'["\\\x00-\x1f\x7f\ud800-\udfff]'
    return '"' + re.sub(special, lambda found: f"\\u{ord(found[0]):04X}", text) + '"'
