"""The columns of a table that say when each row holds: numbers, clock times or timestamps."""

from mogwo.tables.times.columns import time_columns, time_kind
from mogwo.tables.times.order import timeline

__all__ = ["time_columns", "time_kind", "timeline"]
