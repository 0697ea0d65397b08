"""The size of a Parquet file, from its footer. A few kilobytes can hold a billion rows."""

import pyarrow.parquet as pq

from pipeline import limits


def refuse_large_parquet(file: pq.ParquetFile, place: str) -> None:
    """For a file that is to be read whole."""
    footer = file.metadata
    groups = [footer.row_group(i) for i in range(footer.num_row_groups)]
    rows = max(footer.num_rows, sum(group.num_rows for group in groups))
    limits.refuse_over(limits.MOST_ROWS, rows, "rows", place)
    limits.refuse_over(limits.MOST_CELLS, rows * footer.num_columns, "cells", place)
    size = sum(group.total_byte_size for group in groups)
    limits.refuse_over(limits.LARGEST_FILE, size, "bytes once unpacked", place)
