"""Where a command's instance comes from: a JSON file, one workbook, or separate tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from bdp_opt.cli.console import print_notes
from bdp_opt.cli.options import ShortageOptions, argument, assignments, option
from bdp_opt.cli.rules import PICK_TABLES, RuleOptions
from bdp_opt.core.errors import InputError

if TYPE_CHECKING:
    from bdp_opt.core.instance import Instance
    from bdp_opt.tables.plans import LoadedPlan
    from bdp_opt.tables.records.exploded import BomQuantities

INPUT = "Input"
READING = "Reading tables"


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """The flags that name tables and say how to read them."""

    lots: Annotated[
        Path | None, option("--lots FILE", "The stock: CSV, TSV, xlsx, xls or ods.", INPUT)
    ] = None
    orders: Annotated[
        Path | None, option("--orders FILE", "The orders, of products or of parts.", INPUT)
    ] = None
    bom: Annotated[
        Path | None, option("--bom FILE", "The parts that each product takes.", INPUT)
    ] = None
    profile: Annotated[
        Path | None, option("--profile FILE", "A plant's saved flags. Those typed here win.", INPUT)
    ] = None
    save_profile: Annotated[
        Path | None,
        option("--save-profile FILE", "Save the reading and planning flags, as TOML.", INPUT),
    ] = None
    parts_per_product: Annotated[
        str | None,
        option("--parts-per-product N", "Parts in one product, where there is no BOM.", INPUT),
    ] = None
    min_shelf_life: Annotated[
        int | None,
        option("--min-shelf-life DAYS", "How long a lot must last past an order's date.", INPUT),
    ] = None
    split_pieces: Annotated[
        bool | None,
        option(
            "--split-pieces/--no-split-pieces",
            "Let a part that is counted in pieces be picked in fractions.",
            INPUT,
            show_default=False,
        ),
    ] = None
    column: Annotated[
        list[str] | None,
        option("--column FIELD=HEADER", "Which column holds a field. Repeatable.", READING),
    ] = None
    ignore_column: Annotated[
        list[str] | None,
        option(
            "--ignore-column HEADER",
            "A column that has no bearing on the plan, as HEADER or lots.HEADER. Repeatable.",
            READING,
        ),
    ] = None
    decimal: Annotated[
        str | None, option("--decimal MARK", 'The decimal mark: "." or ",".', READING)
    ] = None
    date_format: Annotated[
        str | None,
        option("--date-format FORMAT", "dmy, mdy, ymd, or a pattern such as %d/%m/%Y.", READING),
    ] = None
    encoding: Annotated[
        str | None, option("--encoding NAME", "That of text files, such as cp1252.", READING)
    ] = None
    status: Annotated[
        list[str] | None,
        option(
            "--status NAME=MEANING",
            "usable or blocked for stock, open or closed for orders. Repeatable.",
            READING,
        ),
    ] = None
    bom_quantities: Annotated[
        str | None,
        option(
            "--bom-quantities HOW",
            "What the rows of an exploded BOM count for: per-parent or cumulative.",
            READING,
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class TableOptions(RuleOptions, ReadingOptions):
    """All the flags that make an instance, for a command with its own argument."""

    from_profile: frozenset[str] = frozenset()
    """What only a profile gives: fields, and "field=NAME" for each entry of a repeatable one.

    Where that has no bearing, it is no error.
    """

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.lots, self.orders, self.bom) if path]

    @property
    def inputs(self) -> list[Path]:
        """The files that are read, which no output may overwrite."""
        picks = [*(self.keep or ()), *(self.history or ())]
        return [path for path in (self.profile, *self.paths, *picks) if path]

    def read(self, file: Path | None) -> "Instance":
        """The instance in `file`, or else in the tables. Prints the reader's notes."""
        if file and self._typed("lots", "orders", "bom"):
            raise InputError(f"Give either {file} or --lots and --orders, not both.")
        if file and file.suffix.lower() == ".json":
            instance = self._read_json(file)
        elif file:
            instance = self._read_tables(file)
        elif self.lots:
            instance = self._read_tables(self.lots, self.orders, self.bom)
        else:
            raise InputError(
                "Name an instance file or a workbook, or give --lots and --orders. "
                '"bdp-opt example DIR" writes files to start from.'
            )
        self.check_capped_parts(instance, self.from_profile)
        print_notes(instance.notes)
        return instance

    def read_plan(self, file: Path) -> "LoadedPlan":
        """A saved or outside plan, read with the same --decimal and --encoding as the tables."""
        from bdp_opt.tables.plans import read_plan

        return read_plan(file, decimal=self.decimal, encoding=self.encoding)

    def _typed(self, *names: str) -> list[str]:
        """Those of the fields that the command line gives."""
        return [name for name in names if getattr(self, name) and name not in self.from_profile]

    def _read_json(self, file: Path) -> "Instance":
        from bdp_opt.files.json_files import read_instance

        for name in self._typed(
            "column", "ignore_column", "date_format", "status", "bom_quantities"
        ):
            raise InputError(f"--{name.replace('_', '-')} is for tables, but {file} is JSON.")
        return self._overridden(read_instance(file), PICK_TABLES)

    def _overridden(self, instance: "Instance", tables: Sequence[str]) -> "Instance":
        """`tables` names those of the `PICK_TABLES` that count."""
        from bdp_opt.core.instance import with_settings

        instance = with_settings(instance, **self._overrides())
        if not (picks := {name: paths for name in tables if (paths := getattr(self, name))}):
            return instance
        from bdp_opt.tables.reader import with_picks

        return with_picks(instance, **picks, decimal=self.decimal, encoding=self.encoding)

    def _read_tables(
        self, lots: Path, orders: Path | None = None, bom: Path | None = None
    ) -> "Instance":
        from bdp_opt.tables.reader import read_tables

        return read_tables(
            lots,
            orders,
            bom,
            columns=assignments("columns", self.column, may_be_blank=True),
            decimal=self.decimal,
            date_format=self.date_format,
            encoding=self.encoding,
            statuses=assignments("statuses", self.status),
            ignore_columns=self.ignore_column,
            keep=self.keep,
            history=self.history,
            bom_quantities=cast("BomQuantities | None", self.bom_quantities),
            **self._overrides(),
        )

    def _overrides(self) -> dict[str, Any]:
        from bdp_opt.core.instance import Instance

        settings = ("parts_per_product", "min_shelf_life", "split_pieces")
        given = {name: value for name in settings if (value := getattr(self, name)) is not None}
        given |= self.rules()
        try:
            checked = Instance([], [], **given)
        except InputError as error:
            name = error.field or ""
            raise InputError(str(error).replace(name, f"--{name.replace('_', '-')}", 1)) from None
        return {name: getattr(checked, name) for name in given}


@dataclass(frozen=True, kw_only=True)
class InstanceOptions(TableOptions):
    """The table flags and an INSTANCE argument."""

    instance: Annotated[
        Path | None,
        argument(
            "INSTANCE", "An instance file (JSON), or a workbook with sheets for lots and orders."
        ),
    ] = None

    @property
    def inputs(self) -> list[Path]:
        return [self.instance, *super().inputs] if self.instance else super().inputs

    def load(self) -> "Instance":
        return self.read(self.instance)


@dataclass(frozen=True, kw_only=True)
class PlanOptions(TableOptions):
    """The table flags and a PLAN argument. A saved result brings its own instance."""

    files: Annotated[
        list[Path],
        argument(
            "[INSTANCE] PLAN",
            "A saved result; or a pick list, after its instance or with --lots and --orders.",
        ),
    ]

    def load(self, shortages: ShortageOptions) -> tuple["Instance", "LoadedPlan"]:
        """The instance comes with any purchases, and without the orders that are left out."""
        *before, path = self.files
        if len(before) > 1:
            raise InputError(f"Give an instance and a plan, not {len(self.files)} files.")
        if before or self._typed("lots", "orders", "bom"):
            instance, plan = self.read(before[0] if before else None), self.read_plan(path)
        elif (plan := self.read_plan(path)).instance is not None:
            return self._as_saved(plan.instance), plan
        elif self.paths:
            instance = self.read(None)
        else:
            raise InputError(
                f"{path}: holds no stock or orders. Name its instance before it, or give "
                "--lots and --orders."
            )
        return shortages.settled(instance, plan.instance), plan

    def _as_saved(self, saved: "Instance") -> "Instance":
        """It is settled already, and a profile's tables are today's and not its own."""
        instance = self._overridden(saved, self._typed(*PICK_TABLES))
        self.check_capped_parts(instance, self.from_profile)
        print_notes(instance.notes[len(saved.notes) :])
        return instance
