"""What a case is written with."""

from .access_point import AccessPoint
from .client import Client
from .errors import LabError, expect
from .machine import BIG_ENDIAN, MIPSEL, X86_64
from .radio import Channel, Radio
from .site import Site

__all__ = [
    "BIG_ENDIAN",
    "MIPSEL",
    "X86_64",
    "AccessPoint",
    "Channel",
    "Client",
    "LabError",
    "Radio",
    "Site",
    "expect",
]
