"""Lays out a rule's SQL for people to read, with its citations."""

from __future__ import annotations

import re

from sqlglot import Dialect, exp

from engine.data.facts import stored_name
from engine.graph.program import Program
from engine.model.faults import Fault
from engine.model.periods import to_date
from engine.plan.nodes import Label
from engine.sql.assumed import LARGEST_NUMBER
from engine.sql.script import Script, labelled_columns, repeats
from engine.sql.stages import Stage
from reports.templating import render
from reports.texts import texts_in_force

_LINE = 80


def sql_text(program: Program, script: Script) -> str:
    assumed, dialect = script.assumed, script.assumed.dialect.name
    return render(
        "script.sql.j2",
        script=script,
        title=program.book.title,
        texts=texts_in_force(program),
        settings=program.settings.set,
        assumed=assumed,
        span=[to_date(assumed.first_day), to_date(assumed.last_day)],
        largest=f"{LARGEST_NUMBER:,}",
        create="CREATE OR REPLACE TEMPORARY " + ("TABLE" if dialect == "duckdb" else "VIEW"),
        statements={stage.table: _pretty(stage, dialect) for stage in script.stages},
        faults={code: _in_words(fault) for code, fault in sorted(script.faults.items())},
        stored=lambda table: assumed.quoted(stored_name(table)),
        repeats=lambda table: repeats(assumed, table),
        text=lambda words: exp.Literal.string(words).sql(dialect),
        remark=_remark,
    )


def _remark(text: object) -> str:
    """Users' text must not end the comment that it stands in."""
    return re.sub(r"\*/|/\*|[\s\\$;]+", " ", str(text).replace("$", "dollars")).strip()


def _pretty(stage: Stage, dialect: str) -> str:
    for alias, label in labelled_columns(stage):
        if words := _about(label):
            alias.add_comments([f" {_remark(words)} "])
    keywords = Dialect.get_or_raise(dialect).tokenizer_class.KEYWORDS
    for name in stage.query.find_all(exp.Identifier):
        plain = re.fullmatch(r"[a-z][a-z0-9_]*", name.name) and name.name.upper() not in keywords
        name.set("quoted", not plain)
    for node in list(stage.query.find_all(exp.Alias, exp.Join, exp.Where)):
        part = "on" if isinstance(node, exp.Join) else "this"
        if node.args.get(part):
            node.set(part, exp.Var(this=_laid_out(node.args[part], dialect)))
    return stage.query.sql(dialect, pretty=True)


def _laid_out(expression: exp.Expr, dialect: str) -> str:
    """On one line if it is short; else with a line for each branch or operand."""
    compact = expression.sql(dialect)
    if len(compact) <= _LINE:
        return compact

    def part(node: exp.Expr) -> str:
        return _laid_out(node, dialect).replace("\n", "\n  ")

    match expression:
        case exp.Case():
            lines = [
                f"WHEN {part(i.this)} THEN {part(i.args['true'])}" for i in expression.args["ifs"]
            ]
            lines += [f"ELSE {part(each)}" for each in [expression.args.get("default")] if each]
            return "CASE\n  " + "\n  ".join(lines) + "\nEND"
        case exp.Coalesce():
            parts = map(part, [expression.this, *expression.expressions])
            return "COALESCE(\n  " + ",\n  ".join(parts) + "\n)"
        case exp.And() | exp.Or():
            return f"\n  {expression.key.upper()} ".join(
                map(part, expression.flatten(unnest=False))
            )
        case exp.Paren():
            return f"({_laid_out(expression.this, dialect)})"
        case exp.Add() | exp.Sub() | exp.Mul() | exp.IntDiv():
            sign = {"add": "+", "sub": "-", "mul": "*"}.get(
                expression.key, "DIV" if dialect == "spark" else "//"
            )
            return f" {sign} ".join(
                _laid_out(side, dialect) for side in (expression.left, expression.right)
            )
    return compact


def _about(label: Label) -> str:
    counted = label.type and label.type.kind == "number" and label.quantum
    unit = (
        f"in steps of {label.quantum / label.type.unit.scale} {label.type.unit.name}"
        if counted and label.type
        else ""
    )
    return ", ".join(filter(None, [label.cite, unit]))


def _in_words(fault: Fault) -> str:
    words = fault.kind.name.lower().replace("_", " ")
    return f"{words}: {fault.subject.rstrip('.')}" if fault.subject else words
