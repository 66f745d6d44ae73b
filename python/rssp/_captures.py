"""Decoding and analysing captures."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Generator, Sequence
from typing import IO, Any, Union, cast

from . import _jobs, _messages, _native
from ._config import Config, ConfigSource, FilePath
from ._errors import InputError
from ._records import Analysis, Frame

Source = Union[FilePath, Sequence[FilePath], bytes, bytearray, IO[bytes], IO[str]]
Configs = Union[ConfigSource, Sequence[ConfigSource], None]

# Reading a named file cannot be interrupted, and Ctrl-C must not wait for its end.
_PATIENCE = 0.5


def decode(
    source: Source, config: Configs = None, *, points: FilePath | None = None
) -> Generator[Frame, None, None]:
    """Yield the frames of a capture or a log, as they are read.

    `source` is a file, a folder, a list of them, bytes, or an open file or pipe. `config` is one
    configuration or a list, to verify against. `points` is a point list for all payloads. What
    could not be read is reported at the end, through the `warnings` module.
    """
    paths, file = _split(source)
    job = _native.decode(paths, _configs(config), points)
    lines = _jobs.follow(job, file, _PATIENCE)
    try:
        while True:
            yield Frame(next(lines))
    except StopIteration as end:
        summary = end.value
    finally:
        lines.close()
    nothing = [] if any(summary["frames"].values()) else [_messages.no_frames()]
    for warning in summary["warnings"] + nothing:
        warnings.warn(warning, stacklevel=2)


def analyze(
    source: Source,
    config: Configs = None,
    *,
    points: FilePath | None = None,
    report: FilePath | None = None,
) -> Analysis:
    """Say what happened on each link of a capture, which is read once as a stream.

    The arguments are those of `decode`. `report` is a folder for the page `analysis.html`.
    """
    paths, file = _split(source)
    job = _native.analyze(paths, _configs(config), points, report)
    return Analysis(*_jobs.result(job, file, _PATIENCE))


def _split(source: Source) -> tuple[list[FilePath], IO[Any] | None]:
    if isinstance(source, (str, os.PathLike)):
        return [source], None
    if isinstance(source, (bytes, bytearray)):
        return [], io.BytesIO(source)
    if hasattr(source, "read"):
        return [], cast("IO[Any]", source)
    paths = list(source)
    if not paths:
        raise InputError(_messages.no_input())
    return paths, None


def _configs(config: Configs) -> list[_native.Config]:
    if config is None:
        return []
    several = config if isinstance(config, Sequence) and not isinstance(config, str) else [config]
    return [Config(each)._native for each in several]
