"""Reads what crosses a link between two sites, by docs/protocol.md and none of airpact's code."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from .errors import expect

PORT = 16821
MESSAGES = ("profile", "propose", "commit", "cancel", "vote", "farewell")
FRAGMENT_BODY = 3


@dataclass(frozen=True)
class Crossing:
    """All the plaintexts of a link, and the messages that they add up to."""

    plaintexts: list[bytes]
    messages: list[bytes]

    @property
    def kinds(self) -> set[str]:
        """The kinds of message among them."""
        return {MESSAGES[message[0]] for message in self.messages}


def decode(token: str, datagrams: Iterable[bytes]) -> Crossing:
    """Opens every datagram with the token's secret. One that it does not open is an error."""
    secret = bytes.fromhex(token.removeprefix("airpact1-"))[1:17]
    key = _derive(_derive(bytes(32), b"link", secret), b"cipher", b"airpact")
    plaintexts: list[bytes] = []
    pieces: dict[tuple[bytes, int, int], dict[int, bytes]] = {}
    for datagram in datagrams:
        link, prefix, nonce, sealed = datagram[:4], datagram[4:7], datagram[7:19], datagram[19:]
        expect(link == _derive(bytes(32), b"link id", secret)[:4], "a datagram of another link")
        plaintext = ChaCha20Poly1305(key).decrypt(nonce, sealed, prefix)
        plaintexts.append(plaintext)
        session, has_recipient = plaintext[:8], plaintext[8]
        (_counter, body), rest = _varints(plaintext[9 + 8 * has_recipient :], 2)
        if body == FRAGMENT_BODY:
            (serial, _topic, length, index), rest = _varints(rest, 4)
            pieces.setdefault((session, serial, length), {})[index] = rest
    joined = [(key[2], b"".join(parts[i] for i in sorted(parts))) for key, parts in pieces.items()]
    return Crossing(plaintexts, [message for length, message in joined if len(message) == length])


def _derive(key: bytes, purpose: bytes, data: bytes) -> bytes:
    return hashlib.blake2s(data, key=key, person=purpose).digest()


def _varints(data: bytes, count: int) -> tuple[list[int], bytes]:
    numbers = []
    for _ in range(count):
        length = next(place for place, byte in enumerate(data, 1) if byte < 0x80)
        numbers.append(sum((byte & 0x7F) << 7 * place for place, byte in enumerate(data[:length])))
        data = data[length:]
    return numbers, data
