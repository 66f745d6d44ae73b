"""Following native work that takes long."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Generator
from typing import IO, Any

from . import _native

_CHUNK_LEN = 1 << 16


def follow(
    job: _native.Job, file: IO[Any] | None = None, patience: float = math.inf
) -> Generator[Any, None, Any]:
    """Yield the job's items and return its result, feeding it from `file` when it asks.

    However this ends, the job is stopped and gets `patience` seconds to finish.
    """
    try:
        while True:
            kind, text = job.next() or ("", "")
            if kind == "item":
                yield json.loads(text)
            elif kind == "result":
                return json.loads(text)
            elif kind == "read" and file is not None:
                # On a pipe, `read` would hold frames back until the chunk is full.
                chunk = getattr(file, "read1", file.read)(_CHUNK_LEN)
                job.feed(chunk.encode() if isinstance(chunk, str) else chunk)
    finally:
        job.stop()
        deadline = time.monotonic() + patience
        while not job.has_ended() and time.monotonic() < deadline:
            time.sleep(0.001)


def result(job: _native.Job, file: IO[Any] | None = None, patience: float = math.inf) -> Any:
    """Like `follow`, for a job that has only a result."""
    items = follow(job, file, patience)
    while True:
        try:
            next(items)
        except StopIteration as end:
            return end.value
