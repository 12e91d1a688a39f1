"""Seeded buildings with APs and clients, and the site file that their APs would report."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, field

BANDS = ("2.4", "5")
HEARD_DBM = -90
CLIENT_TX_DBM = 15
LOW_5 = [36, 40, 44, 48]
NON_DFS_5 = LOW_5 + [149, 153, 157, 161]
ALL_24 = list(range(1, 12))


@dataclass(frozen=True)
class Setting:
    channel: int
    width: int
    tx_dbm: int


@dataclass
class Node:
    name: str
    place: tuple[float, float, float]
    demand_kbps: int = 0
    bands: tuple[str, ...] = BANDS
    fixed: dict[str, Setting] = field(default_factory=dict)  # a foreign AP's own settings
    owner: Node | None = None  # a foreign client's AP


@dataclass
class World:
    rng: random.Random
    room_m: float
    wall_db: float
    channels: dict[str, list[int]]
    max_tx_dbm: int = 20
    aps: list[Node] = field(default_factory=list)
    clients: list[Node] = field(default_factory=list)
    foreign_aps: list[Node] = field(default_factory=list)
    foreign_clients: list[Node] = field(default_factory=list)
    salt: int = 0

    def loss(self, a: Node, b: Node, band: str) -> float:
        """Log-distance loss with a 10 m breakpoint, walls, floors and 4 dB of shadowing."""
        if a is b:
            return 0.0
        d = max(1.0, math.dist(a.place, b.place))
        walls = sum(abs(a.place[k] // self.room_m - b.place[k] // self.room_m) for k in (0, 1))
        floors = abs(a.place[2] // 3 - b.place[2] // 3)
        shadow = random.Random(f"{self.salt}{sorted((a.name, b.name))}").gauss(0, 4)
        db = 40.05 + 20 * math.log10(min(d, 10)) + 35 * math.log10(max(d / 10, 1))
        db += self.wall_db * walls**0.8 + 15 * floors + shadow + (6.7 if band == "5" else 0)
        return max(db, 40.0)

    def spot(self, x: float, y: float, spread: float, floor: int = 0) -> tuple[float, float, float]:
        dx, dy = (self.rng.uniform(-spread, spread) for _ in range(2))
        return (max(x + dx, 0), max(y + dy, 0), floor * 3 + 1.5)

    def add_ap(self, place: tuple[float, float, float]) -> None:
        self.aps.append(Node(f"ap{len(self.aps) + 1}", place))

    def add_client(self, place: tuple[float, float, float], demands: list[int]) -> None:
        bands = BANDS if self.rng.random() < 0.8 else ("2.4",)
        demand = self.rng.choice(demands)
        self.clients.append(Node(f"sta{len(self.clients) + 1}", place, demand, bands))

    def add_foreign(self, place: tuple[float, float, float], widths: list[int]) -> None:
        pick = self.rng.choice
        usual = [c for c in (1, 6, 11) if c in self.channels["2.4"]]
        ap = Node(f"other{len(self.foreign_aps) + 1}", place)
        ap.fixed["2.4"] = Setting(pick(usual * 6 + self.channels["2.4"]), 20, self.max_tx_dbm)
        ap.fixed["5"] = Setting(pick(self.channels["5"]), pick(widths), self.max_tx_dbm)
        self.foreign_aps.append(ap)
        for band, demands in (("2.4", [0, 500, 3000, 12000]), ("5", [0, 2000, 10000, 25000])):
            near = self.spot(place[0], place[1], 3, int(place[2] // 3))
            self.foreign_clients.append(
                Node(f"{ap.name}-{band}", near, pick(demands), (band,), owner=ap)
            )


def floor(rng: random.Random) -> World:
    """One office floor: 9 of our APs, 5 foreign, 36 clients, four channels a band, 10 dBm."""
    w = World(rng, 8, 4, {"2.4": [1, 2, 4, 6], "5": LOW_5}, max_tx_dbm=10)
    for i in range(9):
        w.add_ap(w.spot(4 + i * 6, 4 + i % 2 * 10, 2))
    for i in range(5):
        w.add_foreign(w.spot(6 + i * 11, 9, 5), [20])
    for _ in range(36):
        w.add_client(w.spot(rng.uniform(0, 56), 9, 9), [15000])
    return w


def home(rng: random.Random) -> World:
    """A house with 3 APs on two floors, 14 clients and 8 neighbours."""
    w = World(rng, 4, 4, {"2.4": ALL_24, "5": NON_DFS_5})
    for x, y, level in ((22, 22, 0), (32, 27, 0), (27, 24, 1)):
        w.add_ap(w.spot(x, y, 1.5, level))
    for i in range(8):
        angle = i * math.pi / 4
        x, y = 27 + 15 * math.cos(angle), 25 + 12 * math.sin(angle)
        w.add_foreign(w.spot(x, y, 2, rng.randrange(2)), [20, 40, 80, 80])
    for _ in range(14):
        w.add_client(w.spot(27, 25, 7, rng.randrange(2)), [100, 5000, 25000, 25000, 80000])
    return w


def school(rng: random.Random) -> World:
    """12 classrooms on two floors, an AP in each, 48 clients, most of them in four rooms."""
    w = World(rng, 9, 5, {"2.4": ALL_24, "5": NON_DFS_5})
    rooms = [(4.5 + 9 * x, 4.5 + 9 * y, z) for x in range(3) for y in range(2) for z in range(2)]
    for x, y, level in rooms:
        w.add_ap(w.spot(x, y, 2, level))
    for _ in range(3):
        w.add_foreign(w.spot(rng.uniform(0, 27), 22, 3), [40, 80])
    crowded = rng.sample(rooms, 4)
    for _ in range(48):
        x, y, level = rng.choice(crowded if rng.random() < 0.7 else rooms)
        w.add_client(w.spot(x, y, 4, level), [500, 5000, 15000, 40000])
    return w


def hall(rng: random.Random) -> World:
    """An open hall: 10 APs that all hear each other, 4 hotspots, 50 clients near the stage."""
    w = World(rng, 1000, 0, {"2.4": ALL_24, "5": NON_DFS_5})
    for i in range(10):
        w.add_ap(w.spot(8 + i // 2 * 16, 10 + i % 2 * 20, 3))
    for _ in range(4):
        w.add_foreign(w.spot(rng.uniform(5, 75), 20, 15), [20, 40, 80])
    for _ in range(50):
        w.add_client(w.spot(rng.triangular(0, 80, 10), 20, 18), [50, 1000, 5000, 15000, 40000])
    return w


MAKERS = {maker.__name__: maker for maker in (floor, home, school, hall)}


def make(name: str) -> World:
    """`school:7` is the school of seed 7."""
    kind, _, seed = name.partition(":")
    world = MAKERS[kind](random.Random(name))
    world.salt = int(seed)
    return world


def radio_id(ap: Node, band: str) -> str:
    return f"{ap.name}/{band}"


def stock_settings(w: World) -> dict[str, Setting]:
    """What OpenWrt starts with: channel 1 at 20 MHz, channel 36 at 80 MHz, full power."""
    start = {"2.4": Setting(1, 20, w.max_tx_dbm), "5": Setting(36, 80, w.max_tx_dbm)}
    return {radio_id(ap, band): start[band] for ap in w.aps for band in BANDS}


def own_choice(w: World, client: Node, settings: dict[str, Setting], prefer_5: bool = True) -> str:
    """Where a client goes by itself: 5 GHz if it hears -70 dBm there, else the loudest radio."""
    heard = [
        (settings[radio_id(ap, band)].tx_dbm - w.loss(ap, client, band), band, radio_id(ap, band))
        for ap in w.aps
        for band in client.bands
    ]
    good_5 = [h for h in heard if prefer_5 and h[1] == "5" and h[0] >= -70]
    return max(good_5 or heard)[2]


def site(w: World) -> dict:
    """The site file (docs/site-file.md) of this world under stock settings."""
    settings = stock_settings(w)
    everyone = w.aps + w.foreign_aps

    def bssid(ap: Node, band: str) -> str:
        return f"02:00:00:{everyone.index(ap) + 1:02x}:{BANDS.index(band):02x}:10"

    def hears(node: Node, senders: list[Node], bands: tuple[str, ...]) -> list[dict]:
        levels = [
            (bssid(ap, band), round(w.max_tx_dbm - w.loss(ap, node, band)))
            for ap in senders
            for band in bands
            if ap is not node
        ]
        return [{"bssid": b, "signal_dbm": dbm} for b, dbm in levels if dbm >= HEARD_DBM]

    def load(ap: Node, band: str) -> float:
        client = next(c for c in w.foreign_clients if c.owner is ap and c.bands == (band,))
        capacity = 59000 if band == "2.4" else 3900 * ap.fixed[band].width
        return round(0.01 + client.demand_kbps / capacity, 3)

    return {
        "format": 1,
        "radios": [
            {
                "id": radio_id(ap, band),
                "bssid": bssid(ap, band),
                "band": band,
                **vars(settings[radio_id(ap, band)]),
                "channels": w.channels[band],
                "widths": [20] if band == "2.4" else [20, 40, 80],
                "min_tx_dbm": 1,
                "max_tx_dbm": w.max_tx_dbm,
                "noise_dbm": -94,
                "standard": "n" if band == "2.4" else "ac",
                "streams": 1,
                "hears": hears(ap, everyone, (band,)),
            }
            for ap in w.aps
            for band in BANDS
        ],
        "foreign": [
            {
                "bssid": bssid(ap, band),
                "band": band,
                "channel": ap.fixed[band].channel,
                "width": ap.fixed[band].width,
                "load": load(ap, band),
            }
            for ap in w.foreign_aps
            for band in BANDS
        ],
        "clients": [
            {
                "mac": client_mac(w, client),
                "radio": own_choice(w, client, settings),
                "demand_kbps": client.demand_kbps,
                "steerable": True,
                "hears": hears(client, w.aps, client.bands),
            }
            for client in w.clients
        ],
    }


def plain(full: dict) -> dict:
    """A site without 802.11k or 802.11v: each client is known only to the radio that serves it."""
    bssids = {radio["id"]: radio["bssid"] for radio in full["radios"]}
    for client in full["clients"]:
        client["steerable"] = False
        client["hears"] = [h for h in client["hears"] if h["bssid"] == bssids[client["radio"]]]
    return full


def client_mac(w: World, client: Node) -> str:
    return f"02:00:01:00:00:{w.clients.index(client) + 1:02x}"


def block(band: str, setting: Setting) -> list[int]:
    """The 20 MHz channels that a setting occupies."""
    if band == "2.4" or setting.width == 20:
        return [setting.channel]
    base, step = (149 if setting.channel >= 149 else 36), setting.width // 5
    first = base + (setting.channel - base) // step * step
    return list(range(first, first + step, 4))
