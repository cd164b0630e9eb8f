"""Writes the CSV exports of a generated plant, with or without rules of its own."""

import csv
import datetime
import random
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, compress, count, islice
from math import ceil
from pathlib import Path
from typing import NamedTuple

PARTS, LOTS, LINES = 2_000, 50_000, 200_000

DAYS = 180
BATCHES = (5, 10, 12, 20, 24, 25, 40, 50, 60, 100, 120, 200)

WAREHOUSES = ("North", "South", "West")
KEPT_SHARE, SUBSTITUTE_SHARE, MAX_LOTS = 0.05, 0.05, 3
RULE_FLAGS = ("--keep", "keep.csv", "--substitutes", "--max-lots-per-order", str(MAX_LOTS))


class Part(NamedTuple):
    name: str
    weighed: bool  # in kilograms to two places, and otherwise counted in pieces

    def amount(self, units: int) -> tuple[Decimal, str]:
        return (Decimal(units).scaleb(-2), "kg") if self.weighed else (Decimal(units), "pcs")


class Line(NamedTuple):
    order: str
    part: Part
    units: int
    day: int


def recipes(rng: random.Random, parts: Sequence[Part]) -> list[dict[Part, int]]:
    """Each product has parts of its own, and shares others. A few are in very many products."""
    popularity = list(accumulate(1 / rank for rank in range(5, len(parts) + 5)))
    products = len(parts) // 4
    return [
        {
            part: rng.randint(5, 400) if part.weighed else rng.choice([1, 1, 1, 2, 2, 4, 6, 8])
            for part in [
                *parts[product::products],
                *rng.choices(parts, cum_weights=popularity, k=4),
            ]
        }
        for product in range(products)
    ]


def order_lines(rng: random.Random, products: Sequence[dict[Part, int]]) -> Iterator[Line]:
    """Every product is made once, and after that the best sellers most often."""
    sales = list(accumulate(rng.lognormvariate(0, 1) for _ in products))
    for n in count():
        recipe = products[n] if n < len(products) else rng.choices(products, cum_weights=sales)[0]
        batch = rng.choice(BATCHES) if rng.random() < 0.5 else rng.randint(1, 200)
        day = rng.randrange(DAYS)
        yield from (Line(f"MO{n:06}", part, batch * each, day) for part, each in recipe.items())


class Delivery(NamedTuple):
    units: int
    arrival: int
    expiry: int
    start: int  # with `end`, the stretch of its lines' demand that it covers, and more
    end: int


def deliveries(
    rng: random.Random, lines: Sequence[Line], lots: int, *, capped: bool = False
) -> Iterator[Delivery]:
    """The lots for some lines, which come by day. If `capped`, no line spans too many lots."""
    demand = list(accumulate(line.units for line in lines))
    shares = list(accumulate(rng.uniform(0.4, 1.6) for _ in range(lots)))
    safety, shelf_life = rng.uniform(1.05, 1.4), rng.choice([30, 90, 180, 365])
    start, cuts = 0, Counter[int]()
    for share in shares:
        end = round(share / shares[-1] * demand[-1])
        first, last = (bisect_left(demand, units) for units in (start, end))
        cuts[last] += 1
        if capped and cuts[last] >= MAX_LOTS and end < demand[-1]:
            continue
        arrival = lines[first].day - rng.randint(2, 45)
        expiry = lines[last].day + rng.randint(shelf_life // 2, shelf_life)
        yield Delivery(ceil(max(1, end - start) * safety), arrival, expiry, start, end)
        start = end


def picks_along(lines: Sequence[Line], lots: Sequence[Delivery]) -> Iterator[tuple[Line, int, int]]:
    """The plan that the lots were made for: each line with the index of a lot, and the units."""
    ends, start = [lot.end for lot in lots], 0
    for line in lines:
        end = start + line.units
        for index in range(bisect_right(ends, start), bisect_left(ends, end) + 1):
            if units := min(end, ends[index]) - max(start, lots[index].start):
                yield line, index, units
        start = end


def write_plant(folder: Path, *, scale: float, seed: int, dated: bool, ruled: bool = False) -> None:
    """Write lots.csv and orders.csv, and if it is `ruled`, keep.csv.

    A seed gives the same lines and as many lots in each case. A ruled plant has a plan that keeps
    every rule. Each of its parts has one alternative, which joins most parts into a few problems.
    """
    rng, rules = random.Random(seed), random.Random(seed + 1)
    parts = [Part(f"P{i:05}", rng.random() < 0.25) for i in range(max(4, round(PARTS * scale)))]
    lines = list(islice(order_lines(rng, recipes(rng, parts)), round(LINES * scale)))
    home = defaultdict(lambda: rules.choice(WAREHOUSES) if ruled else "")
    uses = defaultdict(list)
    for line in lines:
        uses[line.part, home[line.order]].append(line)
    # A part that is used more comes in more lots, and also in larger ones.
    weights = [len(used) ** 0.75 for used in uses.values()]
    extra = Counter(rng.choices(list(uses), weights, k=max(0, round(LOTS * scale) - len(uses))))
    lots, kept = [], []
    for (part, warehouse), used in uses.items():
        used.sort(key=lambda line: line.day)
        own, names = [], []
        for n, lot in enumerate(deliveries(rng, used, 1 + extra[part, warehouse], capped=ruled), 1):
            own.append(lot)
            names.append(f"{warehouse[:1] or 'B'}{n:05}")
            place = f"{warehouse}/R{rng.randrange(99)}".lstrip("/")
            days = date(lot.arrival), date(lot.expiry)
            lots.append((part.name, names[-1], *part.amount(lot.units), place, *days))
        kept += [
            (line.order, part.name, names[index], part.amount(units)[0])
            for line, index, units in (picks_along(used, own) if ruled else ())
            if rules.random() < KEPT_SHARE
        ]
    alike = {kind: [p.name for p in parts if p.weighed == kind] for kind in (False, True)}
    alternative = {part: rules.choice(alike[part.weighed]) for part in parts}
    orders = [
        (order, part.name, *part.amount(units), date(day), home[order], other)
        for order, part, units, day in lines
        for other in [alternative[part] if rules.random() < SUBSTITUTE_SHARE else ""]
    ]
    left_out = [] if dated else ["Available", "Expiry", "Date"]
    left_out += [] if ruled else ["Warehouse", "Substitute"]
    tables = {
        "lots": ("Part,Lot,Quantity,Unit,Location,Available,Expiry", lots),
        "orders": ("Order,Part,Quantity,Unit,Date,Warehouse,Substitute", orders),
        **({"keep": ("Order,Part,Lot,Quantity", kept)} if ruled else {}),
    }
    for name, (header, rows) in tables.items():
        write_table(folder / f"{name}.csv", header, rows, left_out)


def date(day: int) -> datetime.date:
    return datetime.date(2027, 1, 1) + datetime.timedelta(day)


def write_table(
    path: Path, header: str, rows: Iterable[Sequence[object]], left_out: Sequence[str]
) -> None:
    shown = [name not in left_out for name in header.split(",")]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(compress(row, shown) for row in [header.split(","), *rows])
