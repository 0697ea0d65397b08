"""The standard model's closure rules, and the named closures that combine them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from pipeline.arrays import Mask
from pipeline.cge.closure import Closure
from pipeline.cge.scenario import Scenario
from pipeline.cge.standard.database import Database
from pipeline.cge.standard.model import UNKNOWNS
from pipeline.cge.variables import Model
from pipeline.errors import InputError, first_few
from pipeline.labels import suggestion
from pipeline.sam import find_accounts


class Rule(NamedTuple):
    fix: tuple[str, ...] = ()
    free: tuple[str, ...] = ()


_SHARES = ("investment_share", "government_share")
_SCALES = ("investment_scale", "government_scale")
RULES = {
    "government": {
        "flexible-saving": Rule(),
        "tax-points": Rule(("real_government_saving",), ("direct_tax_shift",)),
        "tax-scaled": Rule(("real_government_saving",), ("direct_tax_scaling",)),
        "saving-share": Rule(("government_saving_share",), ("government_scale",)),
    },
    "foreign": {
        "flexible-rate": Rule(free=("exchange_rate",)),
        "fixed-rate": Rule(free=("foreign_saving",)),
    },
    "saving_investment": {
        "saving-points": Rule(free=("saving_shift",)),
        "saving-scaled": Rule(free=("saving_scaling",)),
        "saving-driven": Rule(free=("investment_scale",)),
        "balanced-points": Rule(_SHARES, (*_SCALES, "saving_shift")),
        "balanced-scaled": Rule(_SHARES, (*_SCALES, "saving_scaling")),
    },
}
FACTOR_RULES = {
    "mobile": Rule(),
    "fixed-by-activity": Rule(("factor_use", "factor_price"), ("factor_premium", "factor_supply")),
    "unemployed": Rule(("real_factor_price",), ("factor_supply",)),
}
_USUAL = {"foreign": "flexible-rate", "saving_investment": "saving-points"}
NAMED = {
    # `labour` is the rule for labour, and `other` for capital and land.
    "long-run": {**_USUAL, "government": "tax-points", "labour": "mobile", "other": "mobile"},
    "medium-run": {
        **_USUAL,
        "government": "flexible-saving",
        "labour": "mobile",
        "other": "fixed-by-activity",
    },
    "short-run": {
        **_USUAL,
        "government": "flexible-saving",
        "labour": "unemployed",
        "other": "fixed-by-activity",
    },
}
T = TypeVar("T")


def close(model: Model, data: Database, scenario: Scenario) -> Closure:
    choice, place = scenario.closure, f"{scenario.place}, closure"
    named = _pick(NAMED, choice.name, "closure", place)
    closure = Closure(model, UNKNOWNS)
    freed: set[str] = set()
    for block, rules in RULES.items():
        rule = _pick(rules, getattr(choice, block) or named[block], f"{block} rule", place)
        for name in freed.intersection(rule.free):
            raise InputError(f"{place}: two of its rules both adjust {name}. Change one.")
        freed.update(rule.free)
        _follow(closure, rule)
    for factor, name in _factor_rules(data, named, choice.factors, place).items():
        _follow(closure, _pick(FACTOR_RULES, name, "factor rule", place), factor)
    _fix_numeraire(closure, data, choice.numeraire or "cpi", place)
    closure.swap(scenario.swap, scenario.place)
    return closure


def adjusting_institutions(data: Database, typed: Sequence[str] | None, place: str) -> Mask:
    """Those named, by account or by kind. By default, households and enterprises."""
    if typed is None:
        return np.isin(data.institutions, data.of_kind("hh", "ent"))
    named = [_accounts(data, data.institutions, name, name, "institution", place) for name in typed]
    return np.isin(data.institutions, np.concatenate(named))


def _accounts(
    data: Database, among: Sequence[str], typed: str, kind: str, noun: str, place: str
) -> list[str]:
    of_kind = [account for account in data.of_kind(kind) if account in among]
    return of_kind if of_kind and typed not in among else find_accounts(among, typed, noun, place)


def _factor_rules(
    data: Database, named: Mapping[str, str], given: Mapping[str, str], place: str
) -> dict[str, str]:
    labour = data.of_kind("fac:labour")
    rules = {f: named["labour" if f in labour else "other"] for f in data.factors}
    # A deposit cannot move to another kind of mine, however long the run.
    rules |= dict.fromkeys(data.of_kind("fac:resources"), "fixed-by-activity")
    unsure = {f for f in data.factors if data.kinds[f] == "fac"}
    for typed, rule in given.items():
        for factor in _accounts(data, data.factors, typed, f"fac:{typed}", "factor", place):
            rules[factor] = rule
            unsure.discard(factor)
    if unsure and named["labour"] != named["other"]:
        raise InputError(
            f"{place}: treats labour and capital differently, and {first_few(sorted(unsure))} "
            "could be either. Give the kind fac:labour, fac:capital or fac:land."
        )
    return rules


def _follow(closure: Closure, rule: Rule, factor: str | None = None) -> None:
    for act, names in ((closure.fix, rule.fix), (closure.free, rule.free)):
        for name in names:
            labels = closure.model.variables[name].labels
            act(name, None if factor is None else labels["factor"] == factor)


def _fix_numeraire(closure: Closure, data: Database, typed: str, place: str) -> None:
    if typed in ("cpi", "dpi"):
        closure.fix(typed)
    elif typed == "exchange-rate":
        if closure.fixed["exchange_rate"].any():
            raise InputError(
                f"{place}: the foreign rule fixes the exchange rate already, so the numeraire "
                "must be another price."
            )
        closure.fix("exchange_rate")
    else:
        try:
            (factor,) = _accounts(data, data.factors, typed, f"fac:{typed}", "factor", place)
        except (InputError, ValueError) as error:
            hint = suggestion(typed, ["cpi", "dpi", "exchange-rate", *data.factors])
            raise InputError(
                f"{place}: the numeraire is cpi, dpi, exchange-rate or one factor, not '{typed}'. "
                f"{hint}"
            ) from error
        _follow(closure, Rule(fix=("average_factor_price",)), factor)


def _pick(options: Mapping[str, T], name: str, noun: str, place: str) -> T:
    if name not in options:
        raise InputError(f"{place}: there is no {noun} '{name}'. {suggestion(name, options)}")
    return options[name]
