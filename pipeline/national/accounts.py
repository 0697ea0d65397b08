"""The Portuguese and English names of a SAM's accounts."""

import pandas as pd

from pipeline import reference
from pipeline.sam import accounts_of, code_of, kind_of


def account_names(sam: pd.DataFrame, level: int) -> pd.DataFrame:
    names = {row["account"]: (row["name_pt"], row["name_en"]) for row in reference.rows("accounts")}
    for kind, items in (("act", reference.activities(level)), ("com", reference.products(level))):
        names |= {f"{kind}:{code}": (item.name_pt, item.name_en) for code, item in items.items()}
    return pd.DataFrame(
        [(name, kind_of(name), code_of(name), *names[name]) for name in accounts_of(sam)],
        columns=["account", "kind", "code", "name_pt", "name_en"],
    )
