"""RSSP-I and RSSP-II for test scripts.

`Device` runs links, `decode` and `analyze` read captures, `conformance` runs the cases, and
`rssp.frames` builds and parses single frames. Times are in seconds unless a name ends in `_ms`.
"""

from . import _native, frames
from ._captures import analyze, decode
from ._config import Config
from ._conformance import cases, conformance
from ._device import Device, Link
from ._errors import ConfigError, Error, InputError, LinkError, NotConfirmedError, WaitTimeoutError
from ._messages import set_language
from ._records import Analysis, Case, Diagnosis, Event, Frame, Record, Run, Status

__version__ = _native.VERSION

__all__ = [
    "Analysis",
    "Case",
    "Config",
    "ConfigError",
    "Device",
    "Diagnosis",
    "Error",
    "Event",
    "Frame",
    "InputError",
    "Link",
    "LinkError",
    "NotConfirmedError",
    "Record",
    "Run",
    "Status",
    "WaitTimeoutError",
    "analyze",
    "cases",
    "conformance",
    "decode",
    "frames",
    "set_language",
]
