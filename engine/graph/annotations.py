"""Checks what a rule says for the sake of reports: where to look next, who pays, what to plot.

None of it is a dependency, so it may name a rule that itself uses this one.
"""

from __future__ import annotations

from dataclasses import replace

from engine.graph.agreement import numeric, this_is
from engine.graph.context import Context
from engine.graph.rules import Rule
from engine.model.expressions import Expr
from engine.model.units import DOLLARS
from grammar.problems import error
from grammar.syntax import Phrase


def annotated(context: Context, rule: Rule) -> Rule:
    target = rule.entry.syntax.value("see")
    pointer = context.check(target, context.home) if target else None
    party, plotted = _party(context, rule), _plotted(context, rule)
    if not (pointer or party or plotted):
        return rule
    return replace(rule, pointer=pointer, party=party, plotted=plotted)


def _party(context: Context, rule: Rule) -> Expr | None:
    attributes = rule.entry.syntax.attributes
    phrases = [attributes[word] for word in ("owed by", "owed to") if word in attributes]
    if not phrases:
        return None
    if len(phrases) > 1:
        help = "name the party whose statement shows it; a negative amount runs the other way"
        raise error("an amount is `owed by` a party or `owed to` one", phrases[1].span, help)
    if not rule.type.measures(DOLLARS):
        raise error(f"only money is owed, and this is {rule.type.describe()}", phrases[0].span)
    party = context.check(phrases[0].values[0], context.home)
    if party.type.kind != "entity":
        raise error("a party is a key or a link", phrases[0].values[0].span, label=this_is(party))
    return party


def _plotted(context: Context, rule: Rule) -> dict[str, Expr]:
    if not (plot := rule.entry.syntax.attributes.get("plot")):
        return {}
    if not context.schema.period_among(rule.keys):
        raise error("only a rule per a period can be plotted through time", plot.span)
    found: dict[str, Expr] = {}
    for part in plot.values:
        assert isinstance(part, Phrase)
        value = found[part.keyword] = numeric(context, part.values[0], context.home, "a plot")
        if not value.type.measures(found["plot"].type.unit):
            message = f"cannot plot {value.type} on an axis of {found['plot'].type}"
            raise error(message, part.span, label=this_is(value))
    return found
