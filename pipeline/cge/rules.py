"""Closure rules: each fixes some variables and frees as many."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from pipeline.cge.closure import Closure
from pipeline.cge.scenario import ClosureChoice
from pipeline.errors import InputError
from pipeline.labels import suggestion

T = TypeVar("T")


class Rule(NamedTuple):
    fix: tuple[str, ...] = ()
    free: tuple[str, ...] = ()


def follow_blocks(
    closure: Closure,
    blocks: Mapping[str, Mapping[str, Rule]],
    named: Mapping[str, str],
    choice: ClosureChoice,
    place: str,
) -> None:
    """One rule from each block: the scenario's, or else the named closure's."""
    freed: set[str] = set()
    for block, rules in blocks.items():
        rule = pick(rules, getattr(choice, block) or named[block], f"{block} rule", place)
        for name in freed.intersection(rule.free):
            raise InputError(f"{place}: two of its rules both adjust {name}. Change one.")
        freed.update(rule.free)
        follow(closure, rule)


def follow(closure: Closure, rule: Rule, factor: str | None = None) -> None:
    for act, names in ((closure.fix, rule.fix), (closure.free, rule.free)):
        for name in names:
            labels = closure.model.variables[name].labels
            act(name, None if factor is None else labels["factor"] == factor)


def pick(options: Mapping[str, T], name: str, noun: str, place: str) -> T:
    if name not in options:
        raise InputError(f"{place}: there is no {noun} '{name}'. {suggestion(name, options)}")
    return options[name]
