"""Regenerates the suite of several levels in instances/levels, with its proven optima.

    python benchmarks/level_suite.py --time-limit 120

An optimum is stored only if `milp` proves it, and `auto` ends at the same value.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from bdp_opt import Instance, Result, generate, solve, write_instance
from bdp_opt.comparing.table import Heading, Table
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.files.disk import made_folder, write_text

FOLDER = Path(__file__).resolve().parents[1] / "instances" / "levels"
ORDER_SIZES = (10, 50)


class Plant(NamedTuple):
    objective: ObjectiveName
    levels: int
    orders: int
    lots: int
    seed: int
    disassembly: bool = False
    dates: bool = False

    @property
    def name(self) -> str:
        traits = "-disassembly" * self.disassembly + "-dated" * self.dates
        return f"{self.objective}-{self.levels}-levels{traits}"


PLANTS = (
    Plant("dispersion", levels=2, orders=12, lots=8, seed=105),
    Plant("dispersion", levels=2, orders=11, lots=8, seed=1, disassembly=True),
    Plant("dispersion", levels=3, orders=16, lots=12, seed=101, dates=True),
    Plant("dispersion", levels=4, orders=17, lots=12, seed=1, disassembly=True, dates=True),
    Plant("exposure", levels=2, orders=12, lots=8, seed=85),
    Plant("exposure", levels=2, orders=11, lots=8, seed=2, disassembly=True),
    Plant("exposure", levels=3, orders=16, lots=12, seed=81, dates=True),
    Plant("exposure", levels=4, orders=17, lots=12, seed=11, disassembly=True, dates=True),
    Plant("worst-recall", levels=2, orders=12, lots=14, seed=123),
    Plant("worst-recall", levels=2, orders=11, lots=12, seed=3, disassembly=True),
    Plant("worst-recall", levels=3, orders=16, lots=18, seed=122, dates=True),
    Plant("worst-recall", levels=4, orders=20, lots=22, seed=121, disassembly=True, dates=True),
)


class Optimum(NamedTuple):
    """A row of optima.csv."""

    instance: str
    objective: str
    levels: int
    orders: int
    lots: int
    fefo: Decimal
    optimum: Decimal


def instance_of(plant: Plant) -> Instance:
    shape = plant._asdict()
    objective = shape.pop("objective")
    return replace(generate(**shape, order_sizes=ORDER_SIZES, name=plant.name), objective=objective)


def proven(instance: Instance, time_limit: float) -> Result:
    exact = solve(instance, "milp", time_limit=time_limit)
    if exact.objective.status != "optimal":
        raise SystemExit(f"{instance.name}: milp has no proof yet. Give it longer.")
    found = solve(instance, "auto", time_limit=time_limit).objective.value
    if found != exact.objective.value:
        raise SystemExit(f"{instance.name}: milp proves {exact.objective.value}, auto has {found}.")
    return exact


def refreshed(plants: tuple[Plant, ...], folder: Path, time_limit: float) -> Iterator[Optimum]:
    for plant in plants:
        instance = instance_of(plant)
        best, usual = proven(instance, time_limit), solve(instance, "fefo")
        columns = [*map(Heading, ("lot", "order")), Heading("quantity", "f"), Heading("part")]
        plan = Table("Plan", columns, [pick[:4] for pick in best.allocations])
        write_instance(instance, made_folder(folder) / f"{plant.name}.json")
        write_text(folder / f"{plant.name}.csv", plan.to_csv())
        yield Optimum(plant.name, *plant[:4], usual.objective.value, best.objective.value)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--time-limit", type=float, default=120, help="seconds for each run")
    parser.add_argument("--folder", type=Path, default=FOLDER)
    args = parser.parse_args(arguments)

    rows = list(refreshed(PLANTS, args.folder, args.time_limit))
    table = Table("Proven optima", [*map(Heading, Optimum._fields)], rows)
    write_text(args.folder / "optima.csv", table.to_csv())
    print(table.to_markdown())


if __name__ == "__main__":
    main()
