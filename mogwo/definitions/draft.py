"""A problem's data while the tables that its file names are read into it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mogwo.definitions.definition import Definition
from mogwo.definitions.layers import laid_over
from mogwo.definitions.outline import outline
from mogwo.definitions.readers.conversions import scaled
from mogwo.definitions.readers.losses import read_losses
from mogwo.definitions.readers.profiles import read_profile
from mogwo.definitions.readers.units import UnitTable, read_fuel_pieces, read_units
from mogwo.grid import Network
from mogwo.support.catalogue import relative_to
from mogwo.support.errors import InputError, naming_source
from mogwo.tables.headings import KILOGRAMS

_EMISSION_KEYS = ("emission_0", "emission_1", "emission_2", "emission_exp_scale")


@dataclass
class Draft:
    data: dict[str, Any]
    network: Network | None
    notices: list[str]
    hourly_ramps: set[tuple[str, str]]  # the units' keys that follow the length of a period
    inputs: list[Path]  # the files that were read

    @property
    def _hours(self) -> float:
        return (self.data.get("periods") or {}).get("hours", 1.0)

    def lay(self, keys: Mapping[str, Any]) -> None:
        self.data = laid_over(self.data, keys)
        self.hourly_ramps -= {(n, key) for n, unit in keys.get("units", {}).items() for key in unit}

    def read_unit_tables(self, given: Definition, folder: Path) -> None:
        is_in_mw = True
        for name, read in ((given.unit_table, read_units), (given.fuel_table, read_fuel_pieces)):
            if name:
                path, known = self._table(folder, name), outline(self.data, self.network).p_max_mw
                table = read(path, known, self.network is not None)
                with naming_source(path):
                    self._take_emission_unit(table, given)
                    self.lay({"units": table.units})
                self.notices += table.notices
                is_in_mw &= table.is_in_mw
                rates = {(n, k) for n, u in table.units.items() for k in table.per_hour & u.keys()}
                self._scale(rates, self._hours)
                self.hourly_ramps |= rates
        if given.loss_table:
            names = list(self.data.get("units", {}) | given.units)
            path = self._table(folder, given.loss_table)
            self.data["losses"], notices = read_losses(path, names, is_in_mw)
            self.notices += notices

    def lay_periods(self, given: Definition, folder: Path) -> None:
        """These come last, since a profile may speak of any unit."""
        if "periods" not in given.model_fields_set:
            return
        hours = self._hours
        own = given.periods and given.periods.model_dump(mode="json", exclude_unset=True)
        if own and (name := own.pop("table", None)):
            size = outline(self.data, self.network)
            keys, notices = read_profile(self._table(folder, name), size, own.get("hours"), hours)
            self.lay({"periods": keys})
            self.notices += notices
        self.lay({"periods": own})
        self._scale(self.hourly_ramps, self._hours / hours)

    def _table(self, folder: Path, name: str) -> Path:
        path = relative_to(folder, name)
        self.inputs.append(path.absolute())
        return path

    def _scale(self, keys: set[tuple[str, str]], factor: float) -> None:
        for name, key in keys:
            if key in (unit := self.data["units"][name]):
                unit[key] = scaled(unit[key], factor)

    def _take_emission_unit(self, table: UnitTable, given: Definition) -> None:
        """Label emission as the table does, unless the problem has its unit already."""
        if not table.emission_mass:
            return
        emits = any(unit.keys() & _EMISSION_KEYS for unit in self.data.get("units", {}).values())
        if "emission_unit" in given.model_fields_set:
            label = given.emission_unit
        elif emits or "emission_unit" in self.data:
            label = self.data.get("emission_unit", "t/h")
        else:
            mass = next(w for w, kg in KILOGRAMS.items() if kg == KILOGRAMS[table.emission_mass])
            label = self.data["emission_unit"] = f"{mass}/h"
        ours = KILOGRAMS.get(label.lower().split("/")[0].split(" ")[0])
        if ours is None:
            raise InputError(
                f"gives emission in {table.emission_mass}/h, which cannot be converted to the "
                f"emission_unit {label}. Remove that key, or the units in the header."
            )
        for unit in table.units.values():
            for key in unit.keys() & _EMISSION_KEYS:
                unit[key] = scaled(unit[key], KILOGRAMS[table.emission_mass] / ours)
