"""Seeded site files that are larger or harder than those in tests/sites."""

import json
import math
import random

from . import Json

CHANNELS = {"2.4": list(range(1, 12)), "5": [36, 40, 44, 48, 149, 153, 157, 161]}
HEARD_DBM = -90
ROOM_M = 9

Place = tuple[float, float]


def address(kind: int, number: int) -> str:
    return f"02:00:{kind:02x}:{number >> 16:02x}:{number >> 8 & 255:02x}:{number & 255:02x}"


def rooms(aps: int, wall_db: float) -> str:
    """A dual-band AP in each room of one floor, 8 clients for each, and a foreign AP for every 4.

    Without walls, every radio and client hears all the others of up to about 100 APs.
    """
    rng, side = random.Random(aps), math.ceil(math.sqrt(aps))
    everyone = aps + aps // 4

    def anywhere() -> Place:
        return rng.uniform(0, side * ROOM_M), rng.uniform(0, aps / side * ROOM_M)

    places = [((ap % side + 0.5) * ROOM_M, (ap // side + 0.5) * ROOM_M) for ap in range(aps)]
    places += [anywhere() for _ in range(aps, everyone)]

    def levels(place: Place, senders: int) -> dict[int, float]:
        """The level on 2.4 GHz of each sender that is in range."""
        found = {}
        for ap in range(senders):
            metres = math.dist(place, places[ap])
            if 0 < metres < 140 - 15 * wall_db:
                loss = 40 + 20 * math.log10(max(metres, 1)) + 15 * math.log10(max(metres / 10, 1))
                found[ap] = 20 - loss - wall_db * metres / ROOM_M + rng.gauss(0, 4)
        return found

    def hears(found: dict[int, float], band: str) -> list[Json]:
        upper = band == "5"
        heard = [(address(upper, ap), round(dbm - 7 * upper)) for ap, dbm in found.items()]
        return [{"bssid": b, "signal_dbm": min(dbm, -20)} for b, dbm in heard if dbm >= HEARD_DBM]

    radios, foreign, clients = [], [], []
    for ap in range(everyone):
        found = levels(places[ap], everyone) if ap < aps else {}
        for band, width in (("2.4", 20), ("5", 80)):
            radio = {"bssid": address(band == "5", ap), "band": band, "width": width}
            if ap >= aps:
                load = round(rng.uniform(0, 0.25), 3)
                foreign.append({**radio, "channel": rng.choice(CHANNELS[band]), "load": load})
                continue
            radio |= {"id": f"ap{ap}/{band}", "channel": CHANNELS[band][0], "tx_dbm": 20}
            radio |= {"channels": CHANNELS[band], "widths": [w for w in (20, 40, 80) if w <= width]}
            radio |= {"min_tx_dbm": 1, "max_tx_dbm": 20, "hears": hears(found, band)}
            radios.append(radio)
    for number in range(8 * aps):
        found = levels(anywhere(), aps)
        bands = ["2.4", "5"] if rng.random() < 0.8 else ["2.4"]
        client = {
            "mac": address(2, number),
            "radio": f"ap{max(found, key=found.__getitem__)}/{bands[-1]}",
            "demand_kbps": rng.choice([500, 5000, 15000, 40000]),
            "steerable": True,
            "hears": [link for band in bands for link in hears(found, band)],
        }
        clients.append(client)
    return json.dumps({"format": 1, "radios": radios, "foreign": foreign, "clients": clients})


def colouring(seed: int, radios: int, colours: int, links: int) -> str:
    """A random graph with a planted colouring, as radios that have so many channels."""
    rng = random.Random(seed)
    planted = [radio % colours for radio in range(radios)]
    rng.shuffle(planted)
    pairs = [(a, b) for a in range(radios) for b in range(a) if planted[a] != planted[b]]
    hears: list[list[Json]] = [[] for _ in range(radios)]
    for a, b in rng.sample(pairs, links):
        dbm = rng.randint(-85, -45)
        hears[a].append({"bssid": address(1, b), "signal_dbm": dbm})
        hears[b].append({"bssid": address(1, a), "signal_dbm": dbm})
    channels = [*CHANNELS["5"], *range(100, 144, 4)][:colours]
    same = {"band": "5", "channel": 36, "width": 20, "tx_dbm": 20, "widths": [20]}
    entries = [
        {"id": f"r{r}", "bssid": address(1, r), "channels": channels, "hears": hears[r], **same}
        for r in range(radios)
    ]
    return json.dumps({"format": 1, "radios": entries})
