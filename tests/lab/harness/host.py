"""A computer inside the guest: a set of namespaces with its own daemons and logs."""

import shlex
from dataclasses import dataclass

from .guest import Guest, Result


@dataclass(frozen=True)
class LogLine:
    """One line that a daemon printed."""

    time: float
    text: str


class Host:
    """Has its own name, network, /etc, /run and /tmp, so programs run on their default paths."""

    def __init__(self, guest: Guest, name: str) -> None:
        self.guest = guest
        self.name = name
        self.pid = int(guest.run(f"add-host {name}"))

    def attempt(self, command: str) -> Result:
        """Runs a shell command, which may fail."""
        return self.guest.attempt(self._inside(command))

    def run(self, command: str) -> str:
        """Runs a shell command that must succeed, and returns its output."""
        return self.guest.run(self._inside(command))

    def write(self, path: str, lines: list[str]) -> None:
        """Replaces a file."""
        self.run(f"printf '%s\\n' {shlex.join(lines)} >{path}")

    def start(self, daemon: str, command: str) -> None:
        """Runs a command in the background, under a name for `stop` and `log`."""
        self.run(f"start {daemon} {command}")

    def signal(self, daemon: str, signal: str) -> None:
        """Sends a daemon a signal, such as "HUP"."""
        self.run(f"kill -{signal} $(cat /run/{daemon}.pid)")

    def stop(self, daemon: str, signal: str = "TERM") -> None:
        """Signals a daemon and waits for it to end."""
        self.signal(daemon, signal)
        self.run(f"timeout 20 sh -c 'while [ -e /run/{daemon}.pid ]; do sleep .05; done'")

    def is_running(self, daemon: str) -> bool:
        """Whether the daemon was started and has not ended."""
        return self.attempt(f"[ -e /run/{daemon}.pid ]").status == 0

    def log(self, daemon: str, pattern: str = "", since: float = 0) -> list[LogLine]:
        """The daemon's lines that match an extended regular expression."""
        found = self.guest.attempt(f"grep -sE {shlex.quote(pattern)} /log/{self.name}.{daemon}")
        fields = (line.partition(" ") for line in found.output.splitlines())
        return [LogLine(float(time), text) for time, _, text in fields if float(time) >= since]

    def _inside(self, command: str) -> str:
        return f"exec nsenter -t {self.pid} -m -n -u sh -c {shlex.quote(command)}"
