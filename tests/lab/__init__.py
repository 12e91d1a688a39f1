"""The lab: the real program on a real kernel with real hostapd, inside QEMU. See docs/lab.md."""
