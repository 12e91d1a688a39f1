"""The wired network between the APs: a bridge in the guest's first namespace."""

from .guest import Guest
from .host import Host

# Reserved for documentation. Nothing leaves the guest in any case.
SUBNET = "192.0.2"
GATEWAY = f"{SUBNET}.254"


class Lan:
    """A switch that also plays the gateway."""

    def __init__(self, guest: Guest) -> None:
        self._guest = guest
        self._addresses = 0
        guest.run(
            f"ip link add lan type bridge && ip addr add {GATEWAY}/24 dev lan && "
            "ip link set lan up && ip link add island type bridge && ip link set island up"
        )

    def new_address(self) -> str:
        """An IPv4 address that nobody has yet."""
        self._addresses += 1
        return f"{SUBNET}.{self._addresses}"

    def plug_in(self, host: Host) -> None:
        """Cables the host's br-lan to the switch, and gives it an address."""
        # Busybox cannot name the far end of a pair, which the kernel then calls veth0.
        self._guest.run(
            f"ip link add {_port(host)} type veth && ip link set veth0 netns {host.pid} && "
            f"ip link set {_port(host)} master lan up"
        )
        host.run(
            "ip link set veth0 name eth0 && ip link set eth0 master br-lan up && "
            f"ip addr add {self.new_address()}/24 brd + dev br-lan"
        )

    def cut_off(self, *hosts: Host) -> None:
        """Splits the network: these hosts reach only each other. Every link stays up."""
        self._move("island", hosts)

    def reconnect(self, *hosts: Host) -> None:
        """Undoes `cut_off`."""
        self._move("lan", hosts)

    def _move(self, bridge: str, hosts: tuple[Host, ...]) -> None:
        for host in hosts:
            self._guest.run(f"ip link set {_port(host)} master {bridge}")


def _port(host: Host) -> str:
    return f"to-{host.name}"
