"""Main jobs in POF 2017-18, with hours, earnings and schooling, from records saved as .rds."""

from pathlib import Path

import pandas as pd
import rdata

from pipeline.errors import InputError

_PERSON = ["COD_UPA", "NUM_DOM", "NUM_UC", "COD_INFORMANTE"]
_SELF_EMPLOYED = (5, 6, 7)
"""V5302: employers, own-account workers and unpaid helpers."""
_MISSING_HOURS = 999


def read_jobs(folder: Path) -> pd.DataFrame:
    """`division, weight, hours, earnings, self_employed, schooling`: hours a week, R$ a month."""
    jobs, people = (_records(folder / f"{name}.rds") for name in ("RENDIMENTO_TRABALHO", "MORADOR"))
    jobs = jobs[jobs["V53061"].notna() & (jobs["V5314"] != _MISSING_HOURS)]
    jobs = jobs.merge(people[[*_PERSON, "ANOS_ESTUDO"]], "left", _PERSON, validate="many_to_one")
    return pd.DataFrame(
        {
            "division": (jobs["V53061"] // 1000).map("{:02.0f}".format),
            "weight": jobs["PESO_FINAL"].astype(float),
            "hours": jobs["V5314"].astype(float),
            "earnings": jobs["V8500_DEFLA"].astype(float).fillna(0.0),
            "self_employed": jobs["V5302"].isin(_SELF_EMPLOYED).astype(bool),
            "schooling": jobs["ANOS_ESTUDO"].astype(int),
        }
    )


def _records(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise InputError(f"{path}: is missing. It holds records of POF 2017-18.")
    return pd.DataFrame(rdata.read_rds(path, default_encoding="utf-8")).rename(columns=str)
