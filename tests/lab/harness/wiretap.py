"""The APs' datagrams as they cross the guest's LAN: the host's side of tools/wiretap.c."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from .host import Host
from .site import Site

PORT = 16820
ETHERNET_HEADER, IPV4_HEADER, IPV6_HEADER, UDP_HEADER = 14, 20, 40, 8
IPV4, IPV6, UDP = 0x0800, 0x86DD, 17
# A command line holds this many frames of the greatest size.
FRAMES_AT_ONCE = 30


@dataclass(frozen=True)
class Datagram:
    """A UDP datagram to the agents' port, with the addresses that it travelled under."""

    to_mac: bytes
    from_mac: bytes
    source: bytes
    destination: bytes
    source_port: int
    payload: bytes

    @classmethod
    def parse(cls, frame: bytes) -> Self:
        """Reads an Ethernet frame."""
        to_mac, from_mac, kind = struct.unpack_from("!6s6sH", frame)
        layout = "!12x4s4sH6x" if kind == IPV4 else "!8x16s16sH6x"
        source, destination, port = struct.unpack_from(layout, frame, ETHERNET_HEADER)
        payload = frame[ETHERNET_HEADER + struct.calcsize(layout) :]
        return cls(to_mac, from_mac, source, destination, port, payload)

    def frame(self) -> bytes:
        """An Ethernet frame with true checksums, which a recorded one lacks: veth skips them."""
        addresses = self.source + self.destination
        length = UDP_HEADER + len(self.payload)
        udp = struct.pack("!HHH", self.source_port, PORT, length)
        udp += _checksum(addresses + struct.pack("!HH", UDP, length) + udp + self.payload)
        if len(self.source) == 4:
            start = struct.pack("!BxH4xBB", 0x45, IPV4_HEADER + length, 64, UDP)
            header = struct.pack("!H", IPV4) + start + _checksum(start + addresses)
        else:
            header = struct.pack("!HB3xHBB", IPV6, 0x60, length, UDP, 64)
        return self.to_mac + self.from_mac + header + addresses + udp + self.payload


def _checksum(data: bytes) -> bytes:
    """The Internet checksum: a sum of 16-bit words is the whole number modulo 0xffff."""
    padded = data + b"\0" * (len(data) % 2)
    return (0xFFFF - int.from_bytes(padded) % 0xFFFF).to_bytes(2)


def mac_of(host: Host) -> bytes:
    """The address under which a host sends on the LAN."""
    return bytes.fromhex(host.run("cat /sys/class/net/br-lan/address").replace(":", ""))


class Wiretap:
    """A test host without the key, which records the whole LAN from its creation on."""

    def __init__(self, site: Site) -> None:
        self._guest = site.guest
        self._host = Host(site.guest, "tester")
        self._host.run("ip link add br-lan type bridge && ip link set br-lan up")
        site.lan.plug_in(self._host)
        self.mac = mac_of(self._host)
        self._guest.run(f"wiretap record lan {PORT} >/tmp/recorded 2>&1 &")

    def recorded(self) -> list[Datagram]:
        """Every datagram so far."""
        # The last line may be half written.
        lines = self._guest.run("cat /tmp/recorded").split("\n")[:-1]
        return [Datagram.parse(bytes.fromhex(line)) for line in lines]

    def send(self, datagrams: Sequence[Datagram]) -> None:
        """Puts datagrams on the LAN, as they are."""
        for start in range(0, len(datagrams), FRAMES_AT_ONCE):
            batch = datagrams[start : start + FRAMES_AT_ONCE]
            self._host.write("/tmp/frames", [datagram.frame().hex() for datagram in batch])
            self._host.run("wiretap send br-lan </tmp/frames")
