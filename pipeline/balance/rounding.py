"""Closing the gaps that rounding leaves in a SAM."""

import numpy as np
import pandas as pd


def close_gaps(square: pd.DataFrame) -> pd.DataFrame:
    """The least-squares change, in proportion to each cell, that makes rows equal columns."""
    cells = square.to_numpy(float)
    links = np.abs(cells) + np.abs(cells).T
    laplacian = np.diag(links.sum(axis=1)) - links
    scale = np.sqrt(links.sum(axis=1))
    gaps = cells.sum(axis=1) - cells.sum(axis=0)
    levels = np.linalg.lstsq(laplacian / np.outer(scale, scale), gaps / scale)[0] / scale
    closed = cells - np.abs(cells) * (levels[:, None] - levels[None, :])
    return pd.DataFrame(closed, square.index, square.columns)
