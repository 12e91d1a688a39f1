"""The three-AP case from the mips_24kc ipk, on a big-endian 24Kc with 64 MB and no FPU."""

from lab.harness import BIG_ENDIAN, Site, expect
from lab.harness.memory import agent_memory

from . import three_aps

MACHINE = BIG_ENDIAN
# Its kernel and programs take a quarter of an hour to build the first time.
BY_DEFAULT = False


def run(site: Site) -> None:
    three_aps.run(site)
    for ap in site.aps:
        site.note(f"{ap.name}: {agent_memory(ap)}")
    deaths = site.guest.attempt("dmesg | grep -E 'fatal signal|Out of memory'").output
    expect(not deaths, f"the kernel ended a program: {deaths}")
