"""The boards that a guest can be, and the files that it boots from."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .errors import expect

LAB = Path(__file__).resolve().parent.parent
ROOT = LAB.parent.parent


@dataclass(frozen=True)
class Machine:
    """An emulated board."""

    name: str
    arch: str
    """OpenWrt's name for its architecture."""
    qemu: tuple[str, ...]
    qemu_package: str
    image: tuple[str, ...]
    """The script in images/ that makes its kernel and root, and the script's arguments."""
    shift: int = 3
    """An instruction takes 2**shift ns of the guest's time: a quarter of an Archer C7's speed."""
    skips_idle: bool = False
    """Whether idle time passes at once, and not as on the wall clock."""


MIPSEL = Machine(
    name="mipsel",
    arch="mipsel_24kc",
    # Debian's programs need an FPU.
    qemu=("qemu-system-mipsel", "-M", "malta", "-cpu", "24Kf", "-m", "256"),
    qemu_package="qemu-system-mips",
    image=("debian-guest", "mipsel"),
)
BIG_ENDIAN = Machine(
    name="big-endian",
    arch="mips_24kc",
    qemu=("qemu-system-mips", "-M", "malta", "-cpu", "24Kc", "-m", "64"),
    qemu_package="qemu-system-mips",
    image=("big-endian-guest",),
)
X86_64 = Machine(
    name="x86_64",
    arch="x86_64",
    qemu=("qemu-system-x86_64", "-m", "384"),
    qemu_package="qemu-system-x86",
    image=("debian-guest", "amd64"),
    shift=2,
    skips_idle=True,
)
MACHINES = {machine.name: machine for machine in (MIPSEL, BIG_ENDIAN, X86_64)}


@dataclass(frozen=True)
class Image:
    """What QEMU loads."""

    machine: Machine
    kernel: Path
    initramfs: Path


def script(*command: str | Path) -> str:
    """Runs one of the project's scripts and returns what it printed. Progress passes through."""
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    expect(result.returncode == 0, f"{Path(command[0]).name} failed")
    return result.stdout.strip()


def build_image(machine: Machine, extra: Path, directory: Path) -> Image:
    """Makes an image in `directory`: the machine's root, the lab's scripts, then `extra`."""
    script(ROOT / "cross/need", "cpio", machine.qemu_package)
    base = Path(script(LAB / "images" / machine.image[0], *machine.image[1:]))
    initramfs = directory / f"{machine.name}.cpio"
    with initramfs.open("wb") as archive:
        # The kernel unpacks one archive after another.
        for tree in (base / "root", LAB / "guest", extra):
            names = sorted(str(path.relative_to(tree)) for path in tree.rglob("*"))
            subprocess.run(
                ["cpio", "--create", "--format=newc", "--owner=0:0", "--quiet"],
                input="\n".join(names).encode(),
                stdout=archive,
                cwd=tree,
                check=True,
            )
    return Image(machine, base / "kernel", initramfs)


def build_router_image(machine: Machine, directory: Path, program: Path | None = None) -> Image:
    """Makes an image with the lab's tools and the files of the machine's ipk, which it builds.

    A `program` that is already built takes the place of the ipk's.
    """
    root = directory / machine.name
    shutil.copytree(Path(script(LAB / "images/tools", machine.arch)) / "root", root)
    if program:
        script(ROOT / "openwrt-package/stage", "airpact", root, program)
        _copy_libraries(program, root)
    else:
        script(ROOT / "cross/build", machine.arch)
        ipk = ROOT / script(ROOT / "openwrt-package/build", "ipk", machine.arch).split(":")[0]
        data = subprocess.check_output(["tar", "-xzOf", ipk, "./data.tar.gz"])
        subprocess.run(["tar", "-xzpC", root], input=data, check=True)
    return build_image(machine, root, directory)


def _copy_libraries(program: Path, root: Path) -> None:
    """Lets a plain `cargo build` run in the x86 guest. A static program needs none."""
    listing = subprocess.run(["ldd", program], capture_output=True, text=True, check=False)
    (root / "lib").mkdir(exist_ok=True)
    for library in re.findall(r"(/\S+) \(0x", listing.stdout):
        shutil.copy(library, root / "lib")
