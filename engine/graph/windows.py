"""Checks the phrases that limit an aggregate to earlier periods or to rows that rank ahead."""

from __future__ import annotations

from engine.graph import calendar
from engine.graph.agreement import refuse_quotient, this_is
from engine.graph.context import Context
from engine.graph.scope import Scope
from engine.model.expressions import Expr, Match, Op, Window
from engine.model.periods import Period
from grammar import syntax
from grammar.problems import did_you_mean, error


def time_window(
    context: Context,
    call: syntax.Call,
    theirs: Expr | None,
    ours: Expr | None,
    matches: list[Match],
) -> Window | None:
    """For `so far in day`, also adds to `matches` that the day is the same."""
    phrase = call.modifiers.get("so far") or call.modifiers.get("in the last")
    if not phrase:
        return None
    if not ours or not theirs or not calendar.grain(theirs).fits_in(calendar.grain(ours)):
        message = f"`{phrase.keyword}` needs a rule per a period, and rows no longer than that"
        raise error(message, phrase.span)
    own = calendar.grain(ours)
    inner = calendar.period_of(theirs, own)
    if phrase.keyword == "so far":
        for name in phrase.values:
            whole = _period(context, name)
            if not own.fits_in(whole):
                raise error(f"`{whole.name}` is shorter than this rule's `{own.name}`", name.span)
            sides = (calendar.period_of(theirs, whole), calendar.period_of(ours, whole))
            matches.append(Match(*sides, calendar.grain(theirs).name))
        return Window(inner, ours)
    count, name = phrase.values
    assert isinstance(count, syntax.Amount)
    if _period(context, name) != own:
        counted = name.span.text.removesuffix("s")
        help = f"count in `{own.name}s`, or put the total in a rule per {counted}"
        raise error(f"a rule per `{own.name}` looks back in whole {own.name}s", name.span, help)
    if count.number < 1 or count.number.denominator > 1 or count.number > 10**6:
        raise error("this must be a whole number of periods, from 1 to 1000000", count.span)
    earlier = int(count.number) - 1
    if own.months:
        inner, ours = calendar.month_number(inner), calendar.month_number(ours)
    return Window(inner, ours, reach=earlier * (own.seconds or own.months or 1))


def ranking_window(
    context: Context, call: syntax.Call, inner: Scope, outer: Scope
) -> Window | None:
    phrase = call.modifiers.get("ahead by lowest") or call.modifiers.get("ahead by highest")
    if not phrase:
        return None
    node = phrase.values[0]
    if "across" not in call.modifiers:
        help = "say which rows are ranked, as in `across bid`"
        raise error(f"`{phrase.keyword}` compares this row with its peers", phrase.span, help)
    sides = [context.check(node, inner), context.check(node, outer)]
    refuse_quotient(context, sides[0], node, "ranked")
    if not sides[0].type.ordered and not ("rows of" in call.modifiers and sides[0].type.textual):
        raise error("this has no order to rank by", node.span, label=this_is(sides[0]))
    if phrase.keyword == "ahead by highest":
        sides = [Op(side.type, "negative", (side,)) for side in sides]
    return Window(sides[0], sides[1], strict=True)


def _period(context: Context, name: syntax.Node) -> Period:
    periods = {key.name: key.type.period for key in context.schema.keys.values() if key.type.period}
    text = name.span.text
    if found := periods.get(text) or periods.get(text.removesuffix("s")):
        return found
    raise error(f"`{text}` is not a period", name.span, did_you_mean(text, periods))
