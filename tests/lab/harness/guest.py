"""A running QEMU guest, driven over its serial console.

The guest has no network card. Its clock counts instructions, so a busy host makes it slower to
watch but changes nothing inside: no beacon is late and no timeout fires early.
"""

import os
import re
import select
import shlex
import signal
import subprocess
import sys
import termios
import time
import tty
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from .errors import LabError, expect
from .machine import Image

REPLY = re.compile(rb"\n@@ (\d+) ([\d.]+)\n$")
# Real seconds. Only a hung guest takes this long.
PATIENCE = 1800
NUDGE_EVERY = 0.1
# The status of a command that did not arrive whole, and so was not run.
GARBLED = 256
MOST_SENDINGS = 3


@dataclass(frozen=True)
class Result:
    """What a command did."""

    status: int
    output: str


class Guest:
    """Boots on creation, and is stopped at the end of a `with` block."""

    def __init__(self, image: Image, logs: Path, radios: int) -> None:
        self.now = 0.0
        """The guest's uptime in seconds, as of the last command."""
        self._logs = logs
        self._transcript = (logs / "console").open("w", buffering=1)
        machine = image.machine
        options = {
            "-accel": "tcg",
            "-icount": f"shift={machine.shift},sleep={'off' if machine.skips_idle else 'on'}",
            "-rtc": "clock=vm",
            "-nic": "none",
            "-display": "none",
            "-kernel": str(image.kernel),
            "-initrd": str(image.initramfs),
            "-append": "console=ttyS1 quiet panic=-1 print-fatal-signals=1 "
            # Each of these saves much time under emulation.
            "cryptomgr.notests mitigations=off init_on_alloc=0 "
            f"RADIOS={radios} mac80211_hwsim.radios={radios}",
        }
        # QEMU must not outlive a harness that is killed.
        command = ["setpriv", "--pdeathsig=KILL", *machine.qemu, "-nodefaults", "-no-reboot"]
        command += [word for option in options.items() for word in option]
        command += ["-serial", "stdio", "-serial", f"file:{logs / 'kernel'}"]
        # QEMU inherits this, so that a nudge does no harm while it starts.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
        with (logs / "qemu").open("w") as errors:
            self._qemu = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors, bufsize=0
            )
        assert self._qemu.stdin
        assert self._qemu.stdout
        self._input, self._output = self._qemu.stdin, self._qemu.stdout

    def __enter__(self) -> Self:
        try:
            self._read_reply()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._qemu.kill()
        self._qemu.communicate()
        self._transcript.close()

    @property
    def is_alive(self) -> bool:
        """Whether it can still take a command."""
        return self._qemu.poll() is None

    def attempt(self, command: str) -> Result:
        """Runs a shell command, which may fail."""
        for _ in range(MOST_SENDINGS):
            self._send(command)
            if (result := self._read_reply()).status != GARBLED:
                return result
        raise LabError(f"the serial line garbles commands; see the logs in {self._logs}")

    def run(self, command: str) -> str:
        """Runs a shell command that must succeed, and returns its output."""
        result = self.attempt(command)
        expect(result.status == 0, f"`{command}` gave status {result.status}: {result.output}")
        return result.output

    def sleep(self, seconds: float) -> None:
        """Lets that much of the guest's time pass."""
        self.run(f"sleep {seconds:.2f}")

    def interact(self, command: str) -> None:
        """Runs a command with this terminal as its own, until it ends."""
        columns, rows = os.get_terminal_size()
        terminal = shlex.quote(os.environ.get("TERM", "vt100"))
        self._send(
            f"exec </dev/ttyS0; stty sane rows {rows} cols {columns}; "
            f"export TERM={terminal}; exec setsid -c {command}"
        )
        keyboard = sys.stdin.fileno()
        settings = termios.tcgetattr(keyboard)
        tty.setraw(keyboard)
        try:
            self._relay(keyboard)
        finally:
            termios.tcsetattr(keyboard, termios.TCSADRAIN, settings)

    def _relay(self, keyboard: int) -> None:
        held = b""
        while not REPLY.search(held):
            ready = self._wait(keyboard, self._output.fileno())
            if keyboard in ready:
                self._input.write(os.read(keyboard, 1024))
            if self._output.fileno() in ready:
                held += self._read()
                # A terminal's lines end in CR LF, so a bare LF starts the reply.
                reply = re.search(rb"(?<!\r)\n(@.*)?$", held, re.DOTALL)
                shown = reply.start() if reply else len(held.removesuffix(b"\r"))
                os.write(sys.stdout.fileno(), held[:shown])
                held = held[shown:]

    def _send(self, command: str) -> None:
        self._transcript.write(f"{self.now:.2f} $ {command}\n")
        line = shlex.quote(command).replace("\n", "'\"$NL\"'")
        # Shells differ on the length of other text.
        length = len(line) if line.isascii() else "any"
        self._input.write(f"{length} {line}\n".encode())

    def _wait(self, *files: int) -> list[int]:
        """Those of the files that can be read, if any can within a moment.

        Under -icount, QEMU 7.2 now and then misses that the guest has gone idle, and so never moves
        its clock on. Any turn of its main loop mends that, and SIGALRM causes one.
        """
        ready, _, _ = select.select(files, [], [], NUDGE_EVERY)
        if not ready:
            self._qemu.send_signal(signal.SIGALRM)
        return ready

    def _read(self) -> bytes:
        deadline = time.monotonic() + PATIENCE
        while not (ready := self._wait(self._output.fileno())) and time.monotonic() < deadline:
            pass
        if ready and (data := self._output.read(1 << 16)):
            return data
        self._qemu.kill()
        self._qemu.wait()
        raise LabError(f"the guest {'stopped' if ready else 'hangs'}; see the logs in {self._logs}")

    def _read_reply(self) -> Result:
        received = bytearray()
        while not (reply := REPLY.search(received, max(0, len(received) - 40))):
            received += self._read()
        output = received[: reply.start()].decode(errors="replace")
        self._transcript.write(output)
        self.now = float(reply[2])
        return Result(int(reply[1]), output)
