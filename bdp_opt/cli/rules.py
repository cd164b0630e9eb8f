"""The flags for a plant's own rules, and for what counts as its recall."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from bdp_opt.cli.options import option
from bdp_opt.core.errors import bad_argument, located
from bdp_opt.core.wording import listed

if TYPE_CHECKING:
    from bdp_opt.core.instance import Instance

RULES = "The plant's rules"
RECALL = "Levels and recall"
PICK_TABLES = ("keep", "history")
CAPS = ("max_lots_per_order", "max_orders_per_lot")


@dataclass(frozen=True, kw_only=True)
class RuleOptions:
    keep: Annotated[
        list[Path] | None,
        option(
            "--keep TABLE",
            "Picks that stay: a table, a pick list or a saved result. Repeatable.",
            RULES,
        ),
    ] = None
    max_lots_per_order: Annotated[
        list[str] | None,
        option(
            "--max-lots-per-order N",
            "The most lots of a part in one order. PART=N sets one part's. Repeatable.",
            RULES,
        ),
    ] = None
    max_orders_per_lot: Annotated[
        list[str] | None,
        option(
            "--max-orders-per-lot N",
            "The most orders that share a lot. PART=N sets one part's. Repeatable.",
            RULES,
        ),
    ] = None
    max_waste: Annotated[
        str | None,
        option(
            "--max-waste SHARE",
            "Of each part, leave to expire at most what FEFO leaves, plus this share of its "
            "demand: 0, 0.05 or 5%.",
            RULES,
        ),
    ] = None
    substitutes: Annotated[
        bool | None,
        option(
            "--substitutes/--no-substitutes",
            "Let the substitutes that a line names serve it, one for one.",
            RULES,
            show_default=False,
        ),
    ] = None
    multi_level: Annotated[
        bool | None,
        option(
            "--multi-level/--no-multi-level",
            "Let what one order makes be a lot that other orders take.",
            RECALL,
            show_default=False,
        ),
    ] = None
    history: Annotated[
        list[Path] | None,
        option(
            "--history TABLE",
            "Past picks, which tell what is inside the stock and what a lot has gone into. "
            "Repeatable.",
            RECALL,
        ),
    ] = None
    objective: Annotated[
        str | None,
        option(
            "--objective NAME",
            "What to minimise: dispersion (the default), exposure or worst-recall.",
            RECALL,
        ),
    ] = None
    max_recall: Annotated[
        str | None,
        option("--max-recall N", "The most products that one lot may reach.", RECALL),
    ] = None

    def rules(self) -> dict[str, Any]:
        """Those that are given, as `Instance` takes them, but for the tables of picks."""
        given: dict[str, Any] = {}
        for name in (*CAPS, "max_waste", "substitutes", "multi_level", "objective", "max_recall"):
            if (value := getattr(self, name)) not in (None, [], ()):
                from bdp_opt.files.profiles import KEYS

                flag = name.replace("_", "-")
                with located(f"--{flag}"):
                    given[name] = KEYS[flag].parse(value)
        return given

    def check_capped_parts(self, instance: "Instance", from_profile: Collection[str]) -> None:
        """A misspelt part would go without its cap. A profile may name parts that today lacks."""
        rules = self.rules()
        for name in CAPS:
            typed = [p for p in rules.get(name, ()) if p and f"{name}={p}" not in from_profile]
            unseen = [p for p in typed if p not in instance.needs and p not in instance.stock]
            if strangers := [p for p in unseen if all(line.part != p for line in instance.bom)]:
                raise bad_argument(name, f"no lot or order has the {listed('part', strangers)}.")
