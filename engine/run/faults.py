"""Says why a value cannot be worked out: the cause, the row, and the rules that needed it."""

from __future__ import annotations

from dataclasses import replace

from engine.data.store import Store
from engine.exact.failure import FaultError
from engine.graph.program import Program
from engine.model.faults import Fault, FaultKind
from engine.model.periods import to_date
from engine.model.writing import key_text
from grammar.problems import Problem, listing

_OF_RULES = {
    FaultKind.TOO_LARGE: (
        "a number grows too large to be held exactly",
        "check the sizes in the data, or give a rule on the way `rounded to`",
    ),
    FaultKind.DIVISION_BY_ZERO: (
        "division by zero",
        "check the data, or say what applies instead: `when DIVISOR = 0 then ...`",
    ),
    FaultKind.NO_CASE: ("none of the cases applies", "add a case, or end with `otherwise`"),
    FaultKind.NOTHING_TO_SHARE_OVER: (
        "there is an amount to share out, but the weights add up to zero",
        "check the data, or say who bears it then",
    ),
    FaultKind.POOL_DIFFERS: (
        "the rows that share one pool disagree on its size",
        "give the pool coarser keys, or add `with the same ...`",
    ),
    FaultKind.ABSENT: (
        "there is no value",
        "test for it with `is present`, or mark the rule `optional`",
    ),
}


def describe_fault(program: Program, store: Store, failure: FaultError, rows: int = 1) -> Problem:
    """`rows` is how many rows of the result fail in the same way."""
    failure, instead = _as_missing_given(program, store, failure)
    problem = _cause(program, store, failure)
    problem = replace(problem, help=f"{problem.help}{instead}") if instead else problem
    if not failure.path:
        return problem
    (rule, key), (result, result_key) = failure.path[0], failure.path[-1]
    context = rule.entry.context
    if problem.place is None and (own := key_text(program.schema, rule.keys, key)):
        problem = replace(problem, message=f"{problem.message}, for {own}")
    if result is not rule:
        where = key_text(program.schema, result.keys, result_key)
        context += f", on the way to `{result.name}`" + f" for {where}" * bool(where)
    if rows > 1:
        context += f"; {rows:,} rows in all"
    span = problem.span or (None if problem.place else rule.entry.span)
    return replace(problem, span=span, context=f"needed by {context}" if problem.place else context)


def lacks_whole_input(store: Store, fault: Fault) -> bool:
    """Whether a fault comes of a table that was not brought, or of a parameter that is not set."""
    table, dot, _ = fault.subject.partition(".")
    absence = fault.kind in (FaultKind.MISSING, FaultKind.ABSENT)
    return absence and (not store.has(table) if dot else fault.kind is FaultKind.MISSING)


def _as_missing_given(
    program: Program, store: Store, failure: FaultError
) -> tuple[FaultError, str]:
    """A value that users are expected to bring is missing from its table, whatever else is."""
    fault = failure.fault
    for at, (rule, key) in enumerate(failure.path):
        homes = [table for table in program.schema.tables.values() if rule.name in table.givens]
        own = fault == Fault(FaultKind.ABSENT, rule.name)
        if homes and (own or lacks_whole_input(store, fault)):
            row = tuple(key[rule.keys.index(name)] for name in homes[0].keys)
            missing = Fault(FaultKind.MISSING, f"{homes[0].name}.{rule.name}")
            path = failure.path[at + 1 :] or failure.path[at:]
            return FaultError(
                missing, row, path
            ), f". Or bring what `{rule.name}` is worked out from"
    return failure, ""


def _cause(program: Program, store: Store, failure: FaultError) -> Problem:
    kind, subject = failure.fault.kind, failure.fault.subject
    if "." in subject:
        return _missing_data(store, failure)
    if kind is FaultKind.MISSING:
        help = f"the text gives none; supply it with `--set {subject}=VALUE`"
        return Problem(f"parameter `{subject}` has no value", help=help)
    if kind is FaultKind.CONFLICT:
        clauses = [program.rules[f"clause:{name}"] for name in subject.split()]
        cited = [f"`{c.name}`" + f" ({c.entry.cite})" * bool(c.entry.cite) for c in clauses]
        message = f"exceptions {listing(cited, quote='')} both apply, and give different values"
        return Problem(message, clauses[1].entry.span, "say which one `overrides` the other")
    if kind is FaultKind.CHANGED_IN_PERIOD:
        day, rule = to_date(int(failure.key[0])), program.rules[subject]
        period = program.schema.period_among(rule.keys)
        assert period
        help = f"say which text applies: `as in force at start of {period.name}`, or `end of`"
        return Problem(
            f"`{subject}` changes on {day}, inside a {period.name}", rule.entry.span, help
        )
    if kind is FaultKind.NOT_IN_FORCE and subject:
        return Problem(f"`{subject}` is not in force on that day", help="choose a `--version`")
    if kind is FaultKind.NOT_IN_FORCE:
        day, first = to_date(int(failure.key[0])), to_date(program.eras[0].first_day)
        help = f"to apply a text whatever its dates, use `--version {program.book.base.name}`"
        return Problem(
            f"no text is in force on {day}: the first takes effect on {first}", help=help
        )
    message, help = _OF_RULES[kind]
    return Problem(message, help=help)


def _missing_data(store: Store, failure: FaultError) -> Problem:
    name, _, column = failure.fault.subject.partition(".")
    table = store.schema.tables[name]
    if not store.has(name):
        columns = [
            *table.keys,
            *(i.name for i in table.inputs.values() if i.required),
            *[column] * bool(column),
        ]
        columns = list(dict.fromkeys(columns))
        help = f"add `{name}.csv`, with the columns {listing(columns)}"
        return Problem(f"there is no table `{name}`", help=help, place="data")
    place = str(store.locate(name, failure.key, column) or f"table {name}")
    key = key_text(store.schema, table.keys, failure.key)
    row = store.row(name, failure.key)
    if row is None:
        message = f"there is no row{f' for {key}' * bool(key)}, so no `{column}`"
        return Problem(
            message, help="add the row; a missing value is never taken as zero", place=place
        )
    state = "is blank" if column in row else "is missing"
    help = "fill it in" if column in row else f"add a column `{column}`, or fill it in"
    return Problem(f"`{column}` {state}{f' for {key}' * bool(key)}", help=help, place=place)
