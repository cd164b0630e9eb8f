"""Plan the lots of Tryton's waiting productions. Nothing is changed without --write."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from proteus.config import TrytondConfig, set_trytond
from reading import Plant
from trytond.exceptions import TrytonException
from trytond.transaction import Transaction, TransactionError
from writing import write_plan

from bdp_opt import InputError, Result, ShortageError, read_result, solve, verify, write_result

T = TypeVar("T")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("-c", "--config", required=True, type=Path, help="trytond's configuration file")
    add("-d", "--database", required=True, help="the database's name")
    add("-u", "--user", default="admin", help="whose company is planned, and who writes")
    add("-t", "--time-limit", default=10, type=float, help="seconds to search for")
    add("-o", "--output", action="append", default=[], help="save as .json, .xlsx, .csv or .html")
    add("--plan", help="take the plan in this .json file, and do not search")
    add("--write", action="store_true", help="put the lots on the input moves, all or none")
    return parser.parse_args()


def connect(config: Path, database: str, user: str) -> TrytondConfig:
    if not config.is_file():
        raise InputError(f"{config}: there is no such file.")
    try:
        tryton = set_trytond(database, user, str(config))
        tryton.pool.get("production"), tryton.pool.get("stock.lot")
    except IndexError:
        raise InputError(f'Tryton has no user "{user}".') from None
    except KeyError:
        raise InputError("Activate Tryton's modules production and stock_lot.") from None
    except Exception as error:  # Each database driver has its own.
        raise InputError(f'Tryton cannot open the database "{database}": {error}') from None
    if not tryton.context.get("company"):
        raise InputError(f'The user "{user}" has no current company. Choose another with --user.')
    return tryton


def in_one_transaction(tryton: TrytondConfig, work: Callable[[], T], *, readonly: bool) -> T:
    """Each call through proteus commits by itself, so the work uses trytond's own models."""
    from trytond import backend, worker  # They need the configuration to be loaded.

    name, locks = tryton.database_name, dict[str, Any]()
    while True:
        try:
            with Transaction().start(name, tryton.user, readonly, tryton.context, **locks):
                outcome = work()
            break
        except TransactionError as error:  # Tryton takes a lock by starting again with it.
            Transaction().tasks.clear()
            error.fix(locks)
        except (TrytonException, backend.DatabaseOperationalError) as error:
            raise InputError(f"Tryton refused: {str(error).removesuffix(' - ')}") from None
    while tasks := Transaction().tasks:  # what Tryton's triggers have queued
        worker.run_task(name, tasks.pop())
    return outcome


def make_plan(tryton: TrytondConfig, time_limit: float) -> Result:
    instance = in_one_transaction(tryton, lambda: Plant().instance, readonly=True)
    for note in instance.notes:  # now, since they may explain a shortage
        print(f"Note: {note}")
    result = solve(instance, time_limit=time_limit)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def load_plan(path: str) -> Result:
    result = read_result(path)
    if faults := verify(result.instance, result, time_limit=0).faults:
        raise InputError(f"{path}: {' '.join(faults)}")
    return result


def show(result: Result) -> None:
    rows = [("Production", "Product", "Lot", "Quantity", "From")]
    turn = {line.id: index for index, line in enumerate(result.instance.orders)}
    for lot, order, quantity, part, place in sorted(
        result.allocations, key=lambda p: turn[p.order]
    ):
        rows.append((order, part, lot, f"{quantity:f} {result.instance.units[part]}", place))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    print(f"Dispersion: {result.dispersion}. No plan has less than {result.lower_bound}.")


def main() -> int:
    options = parse_arguments()
    try:
        tryton = connect(options.config, options.database, options.user)
        result = load_plan(options.plan) if options.plan else make_plan(tryton, options.time_limit)
        show(result)
        for path in options.output:
            write_result(result, path)
        if options.write:
            print(*in_one_transaction(tryton, lambda: write_plan(result), readonly=False), sep="\n")
        else:
            print("Nothing was written to Tryton. To write it, add --write.")
    except (InputError, ShortageError) as error:
        causes = getattr(error, "shortages", ()) or [error]
        print(*causes, "Nothing was written to Tryton.", sep="\n", file=sys.stderr)
        return 3 if isinstance(error, ShortageError) else 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
