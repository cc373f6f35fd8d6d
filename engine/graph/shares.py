"""Spells out `share` as ordinary aggregates, which traces and proofs already know.

Each row gets its part rounded toward zero. The steps left over go to the largest remainders,
and among equal remainders to the first keys.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from engine.graph import calendar, literals
from engine.graph.agreement import numeric, refuse_quotient
from engine.graph.context import Context
from engine.graph.scope import Scope
from engine.model import types
from engine.model.expressions import Aggregate, Cases, Const, Expr, Fail, Key, Op, Round, Share
from engine.model.faults import Fault, FaultKind
from grammar import syntax
from grammar.problems import error, listing
from grammar.syntax import Name, Node, Phrase


def check_share(context: Context, call: syntax.Call, scope: Scope) -> Expr:
    modifiers = dict(call.modifiers)
    weighted = modifiers.pop("weighted by", None)
    ordered = any(word.startswith(("ahead", "so far", "in the last")) for word in modifiers)
    if len(call.arguments) != 1 or not weighted or "across" not in modifiers or ordered:
        raise error("a share is written `share(POOL weighted by WEIGHT across KEY)`", call.span)
    rounding = context.entry.syntax.value("rounded to")
    if not isinstance(rounding, syntax.Rounding):
        help = "add `rounded to 0.01` after the rule's unit"
        raise error("a share needs the step in which the pool is handed out", call.span, help)
    pool_node, weight = call.arguments[0], weighted.values[0]
    written_pool = numeric(context, pool_node, scope, "a pool")
    own_weight = numeric(context, weight, scope, "a weight")
    refuse_quotient(context, own_weight, weight, "summed")
    kind = types.quantity(written_pool.type.unit)
    span, unit = call.span, kind.unit
    step = literals.step(context.schema, rounding, kind)
    written_step = syntax.Amount(span, step / unit.scale, unit.name or None)
    where = modifiers["where"].values if "where" in modifiers else ()
    modifiers["rows of"] = Phrase(span, "rows of", (weight, *where))

    def peers(function: str, *arguments: Node, same: tuple[Node, ...] = (), **order: Node) -> Node:
        phrases = dict(modifiers)
        if same:
            earlier = phrases["with the same"].values if "with the same" in phrases else ()
            phrases["with the same"] = Phrase(span, "with the same", earlier + same)
        for word, node in order.items():
            phrases[f"ahead by {word}"] = Phrase(span, f"ahead by {word}", (node,))
        return syntax.Call(span, Name(span, function), arguments, phrases)

    def op(operator: str, *operands: Node) -> Node:
        return syntax.Operation(span, operator, operands)

    def size(node: Node) -> Node:
        return syntax.Call(span, Name(span, "abs"), (node,), {})

    pool = syntax.Rounded(span, pool_node, replace(rounding, step=written_step))
    total = peers("sum", weight)
    scaled = op("*", size(pool), weight)
    nothing = syntax.Amount(span, Fraction(0), None)
    exact = syntax.Rounded(
        span, op("/", scaled, total), syntax.Rounding(span, "down", written_step)
    )
    # Every row is ranked, so one group with no weight must not fail the others.
    part = syntax.Cases(span, ((op("=", total, nothing), nothing),), exact)
    remainder = size(op("-", scaled, op("*", part, total)))
    keys = modifiers["across"].values
    ahead = peers("count", highest=remainder)
    for index, key in enumerate(keys):
        ahead = op("+", ahead, peers("count", same=(remainder, *keys[:index]), lowest=key))
    gets_extra = op("<", op("*", ahead, written_step), op("-", size(pool), peers("sum", part)))
    amount = syntax.Cases(span, ((gets_extra, op("+", part, written_step)),), part)

    pooled, summed, handed, uniform, members = (
        context.check(node, scope)
        for node in (
            pool,
            total,
            amount,
            peers("all have the same", pool),
            peers("count", same=keys),
        )
    )
    zero = Const(kind, Fraction(0))

    def is_zero(value: Expr) -> Expr:
        return Op(types.YES_NO, "=", (value, calendar.number(0)))

    def fails(fault: FaultKind) -> Expr:
        return Fail(kind, Fault(fault, context.entry.name))

    cases = (
        (Op(types.YES_NO, "not", (uniform,)), fails(FaultKind.POOL_DIFFERS)),
        (is_zero(pooled), zero),
        (is_zero(summed), fails(FaultKind.NOTHING_TO_SHARE_OVER)),
        (is_zero(members), zero),
        (Op(types.YES_NO, "<", (pooled, zero)), Op(kind, "negative", (handed,))),
    )
    template = "share of {0} for {1} out of {2}"
    assert isinstance(pooled, Round) and isinstance(summed, Aggregate)
    assert isinstance(uniform, Aggregate) and isinstance(members, Aggregate)
    _refuse_finer_rows(call, summed, [key.span.text for key in keys])
    return Share(
        kind,
        template,
        (written_pool, own_weight, summed),
        Cases(kind, cases, handed),
        replace(uniform, weight=summed.operand),
        members.matches[len(summed.matches) :],
        pooled,
        context.entry.name,
    )


def _refuse_finer_rows(call: syntax.Call, peers: Aggregate, across: list[str]) -> None:
    held = {match.key for match in peers.matches if isinstance(match.inner, Key)}
    if loose := [key for key in peers.rows.keys if key not in held and key not in across]:
        raise error(
            f"these rows differ by {listing(loose)} too, so the shares would not add up",
            call.span,
            "weight the share by a rule that has the same keys as this one",
        )
