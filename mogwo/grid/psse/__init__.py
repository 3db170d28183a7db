"""PSS/E raw files and the IEEE common format. powerio parses both, and is imported only then."""

from mogwo.grid.psse.parsing import is_common_format, read_common_format, read_raw

__all__ = ["is_common_format", "read_common_format", "read_raw"]
