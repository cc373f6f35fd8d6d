"""Tables of an aggregate's rows. A long one is ranked and cut, and still adds up."""

from __future__ import annotations

from fractions import Fraction

from engine.exact.trace import Step, Term
from engine.explain.members import Tally
from engine.explain.netting import Netting
from engine.explain.tracer import aggregate_of, member_at, members_of
from engine.explain.working import resolve
from engine.model import expressions as ex
from engine.model.types import Type, Value
from reports.explanation.arithmetic import figured
from reports.explanation.model import Breakdown, Line, Pointer
from reports.explanation.naming import Naming, row_noun, rule_label
from reports.explanation.words import capitalised, joined, plural, section
from reports.notation import to_text
from reports.values import counted

_MOST_NAMED = 3


def pointer(step: Step, naming: Naming) -> Pointer:
    return Pointer(rule=step.rule.name, keys=naming.written_keys(step.rule.keys, step.key))


def line(naming: Naming, label: str, value: Value | None, kind: Type, remark: str = "") -> Line:
    exact, shown = naming.exact(value, kind), naming.value(value, kind)
    return Line(label=label, value=exact, shown=shown, remark=remark)


def member_breakdown(term: Term, naming: Naming, limit: int) -> Breakdown:
    aggregate, members, noun = aggregate_of(term), members_of(term), row_noun(term)
    rows, kind = members.foremost(limit), aggregate.operand.type
    adds = aggregate.function in ("sum", "count")
    if aggregate.function == "sum" and members.count > limit:
        rows = [row for row in rows if row[1]]
    lines = []
    for key, value in rows:
        member, label = member_at(term, key), naming.elsewhere(aggregate.rows.keys, key)
        lines.append(
            line(naming, label or f"this {noun}", value, kind, _remark(member, aggregate, naming))
        )
        if aggregate.function == "count":
            lines[-1] = line(naming, lines[-1].label, Fraction(1), aggregate.type)
        if (step := member.step()) and step.rule.kind == "rule":
            lines[-1].explain = pointer(step, naming)
    if left := members.count - len(rows):
        others = counted(left, f"other {noun}", f"other {plural(noun)}")
        if aggregate.function == "count":
            lines.append(line(naming, others, Fraction(left), aggregate.type))
        elif adds:
            rest = Fraction(term.value or 0) - sum(Fraction(value or 0) for _, value in rows)
            zeros = members.count - members.tally().nonzero
            remark = "all zero" if zeros == left else f"{zeros:,} of them zero" * bool(zeros)
            lines.append(line(naming, others, rest, kind, remark))
        else:
            lines.append(Line(label=others, value=None, shown=""))
    name = naming.of(term) or "total"
    total = line(naming, capitalised(name) if not adds else "Total", term.value, aggregate.type)
    return Breakdown(title=capitalised(name), heading=capitalised(noun), lines=lines, total=total)


def aggregate_clause(term: Term, naming: Naming, sign: int) -> str:
    """What an aggregate is, with its foremost rows. `sign` is -1 if its value is then negated."""
    aggregate, members, noun = aggregate_of(term), members_of(term), row_noun(term)
    if not members.count:
        return f"as the data has no {noun} that counts toward it"
    rows, adds = members.foremost(_MOST_NAMED + 1), aggregate.function == "sum"
    minus, operand = "the negative of " * (sign < 0 and bool(term.value)), naming.operand(aggregate)
    names = [naming.elsewhere(aggregate.rows.keys, key) or f"this {noun}" for key, _ in rows]
    most = _MOST_NAMED if members.count > _MOST_NAMED + 1 else None
    if aggregate.function == "count":
        return f"counting {joined([*names[:most], *['others'] * bool(most)])}"
    if members.count == 1:
        turned = ", with the sign reversed" * bool(minus)
        return f"which is the {operand or 'figure'} for {names[0]} alone{turned}"
    entry = "entry" if noun == "row" else noun
    what = "sum" + f" of the {operand}" * bool(operand) if adds else naming.of(term)
    told = f"{minus}the {what} over {counted(members.count, entry, plural(entry))}"
    named = [
        f"{naming.value(value, aggregate.operand.type)} for {name}"
        for name, (_, value) in zip(names, rows, strict=True)
        if value or not adds
    ][:most]
    if not named:
        return f"{told}, all of them zero"
    if len(named) < (members.tally().nonzero if adds else members.count):
        return f"{told}, among them {joined(named)}"
    return f"{told}: {joined([*named, *['zero for the rest'] * (len(named) < members.count)])}"


def subtotals(
    title: str,
    noun: str,
    tallies: dict[str, tuple[Tally, Pointer | None]],
    kind: Type,
    naming: Naming,
    limit: int,
) -> Breakdown:
    """In the order given if all fit, and otherwise by size."""
    ranked = list(tallies.items())
    if len(ranked) > limit:
        ranked.sort(key=lambda item: -abs(item[1][0].total))
    lines = []
    for label, (tally, target) in ranked[:limit]:
        lines.append(line(naming, label, tally.total, kind, _counts(tally)))
        lines[-1].explain = target
    if rest := [tally for _, (tally, _) in ranked[limit:]]:
        label, tally = (
            counted(len(rest), f"other {noun}", f"other {plural(noun)}"),
            sum(rest, Tally()),
        )
        lines.append(line(naming, label, tally.total, kind, _counts(tally)))
    whole = sum((tally for tally, _ in tallies.values()), Tally())
    total = line(naming, "Total", whole.total, kind, _counts(whole))
    return Breakdown(title=title, heading=capitalised(noun), lines=lines, total=total)


def netting_breakdown(netting: Netting, kind: Type, naming: Naming, limit: int) -> Breakdown:
    ranked = sorted(netting.alone, key=lambda step: -abs(Fraction(step.value or 0)))
    lines = [
        line(naming, naming.elsewhere(step.rule.keys, step.key), step.value, kind)
        for step in ranked[:limit]
    ]
    if rest := ranked[limit:]:
        value = sum((Fraction(step.value or 0) for step in rest), Fraction(0))
        lines.append(line(naming, counted(len(rest), "other member"), value, kind))
    lines.append(line(naming, "Less the amount for the group", -netting.together, kind))
    saved = netting.apart - netting.together
    return Breakdown(
        title=f"The {rule_label(ranked[0].rule)} if each member were assessed alone",
        heading="Member",
        lines=lines,
        total=line(
            naming,
            "Saved by netting" if saved >= 0 else "Difference: netting cost more",
            saved,
            kind,
        ),
    )


def _counts(tally: Tally) -> str:
    return f"{tally.nonzero:,} of {tally.count:,} not zero"


def _remark(member: Term, aggregate: ex.Aggregate, naming: Naming) -> str:
    told, step, work = [], member.step(), resolve(member)
    if step and step.given:
        told.append("given")
    elif step and (exemptions := step.exemptions()):
        cites = (section(cite) for each in exemptions if (cite := each.rule.entry.cite))
        told.append(f"exempt under {joined(cites)}".removesuffix(" under "))
    elif work.operator and work.type.kind == "number":
        told.append(to_text(figured(work, naming, naming.familiar(work.type), None).first))
    if aggregate.weight:
        weight = member.at(aggregate.weight)
        told.append(f"weight {naming.value(weight.value, weight.expr.type)}")
    return "; ".join(told)
