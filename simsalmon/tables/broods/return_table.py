"""A stock's counts by calendar year, gaps and all, as a state-space fit takes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from simsalmon.arrays import Array


@dataclass(frozen=True, eq=False)
class ReturnTable:
    """One stock's fish by return year. Each array has a value for each year, NaN if unknown.

    Attributes:
        stock: The stock's name.
        years: Every year from the first to the last.
        spawners: Spawners, in the file's unit.
        catch: All fish of the run that did not spawn. It is the run less the spawners where the
            file gives no catch.
        run: The fish that returned, before any harvest.
        age_shares: Total age to its share of each year's run, NaN in a year with no sample.
            It is empty if the file has no ages.
        sample_size: The effective size of each year's age sample. It is 0 with no sample, and NaN
            where the file gives only shares, or the whole run by age.
        spawners_cv: The coefficient of variation of each count of spawners, as a fraction.
        catch_cv: That of each catch.
        indices: The header of each index of spawners, to its values on its own scale.
        index_cvs: The same headers, to their coefficients of variation.
        columns: Role to the header that was read for it.
        notes: What was left out and why. Doubts begin with ``Warning:``.
        source: The file or files.
        unit: The fish in one count, such as 1000 if the file says that it is in thousands.
        unit_is_stated: Whether the file gives its unit, even if that is single fish.
    """

    stock: str
    years: Array
    spawners: Array
    catch: Array
    run: Array
    age_shares: Mapping[int, Array]
    sample_size: Array
    spawners_cv: Array
    catch_cv: Array
    indices: Mapping[str, Array] = field(default_factory=dict)
    index_cvs: Mapping[str, Array] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    source: str = ""
    unit: float = 1.0
    unit_is_stated: bool = False

    def __len__(self) -> int:
        return len(self.years)

    @property
    def latest_spawners(self) -> dict[int, float]:
        """Year to spawners, for every year that had some."""
        pairs = zip(self.years.tolist(), self.spawners.tolist(), strict=True)
        return {year: fish for year, fish in pairs if fish > 0}

    def in_single_fish(self) -> "ReturnTable":
        """Return the table with a unit of 1. An index keeps its own scale."""
        if self.unit == 1:
            return self
        spawners, catch, run = (fish * self.unit for fish in (self.spawners, self.catch, self.run))
        return replace(self, spawners=spawners, catch=catch, run=run, unit=1.0, unit_is_stated=True)
