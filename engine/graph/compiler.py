"""Compiles a text into its rule graph, reporting every definition that is at fault."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from engine.graph import formulas
from engine.graph.agreement import condition, is_constant, is_quotient, of_type
from engine.graph.annotations import annotated
from engine.graph.clauses import holds, with_exceptions, with_exemptions
from engine.graph.context import Context
from engine.graph.cross_references import check_cross_references, in_force_at
from engine.graph.parameters import compile_parameter
from engine.graph.references import no_rows
from engine.graph.rule_rows import rows_of
from engine.graph.rules import CLAUSE_KINDS, FINDING_KINDS, SETTING_KINDS, Graph, Rule
from engine.graph.schema import build_schema, keys_of, type_of
from engine.graph.scope import FinerError, Scope, scope_of
from engine.model.expressions import Expr, Logic
from engine.model.types import YES_NO, Type
from engine.model.walk import descendants
from engine.versions.rulebook import Rulebook
from engine.versions.text import Entry, Text
from grammar import syntax
from grammar.problems import Problems, Span, TariffError, error

# Every pass recurses through a chain of rules, and the stack is only so deep.
MAX_CHAIN = 400


def compile_text(book: Rulebook, text: Text, settings: Mapping[str, str]) -> Graph:
    compiler = _Compiler(book, text, settings)
    for entry in text.of_kind(*SETTING_KINDS, "rule", *FINDING_KINDS, "guarantee"):
        with compiler.problems.gathering():
            compiler.rule(entry.id, entry.span)
    if not compiler.problems.found:
        for entry in text.of_kind("function"):
            with compiler.problems.gathering(entry.context):
                formulas.check_function(compiler.context(entry, ()))
    for rule in list(compiler.rules.values()):
        with compiler.problems.gathering(rule.entry.context):
            compiler.annotate(rule)
    graph = Graph(text, compiler.schema, compiler.rules)
    check_cross_references(book, graph, compiler.problems)
    compiler.problems.raise_if_any()
    return graph


class _Compiler:
    def __init__(self, book: Rulebook, text: Text, settings: Mapping[str, str]) -> None:
        self.schema = build_schema(book, text)
        self.text, self.settings = text, settings
        self.problems = Problems()
        self.rules: dict[str, Rule] = {}
        self._failed: set[str] = set()
        self._open: list[str] = []
        self._depths: dict[str, int] = {}
        self._clauses: dict[str, list[Entry]] = {}
        for clause in text.of_kind(*CLAUSE_KINDS):
            self._clauses.setdefault(clause.syntax.targets[0].text, []).append(clause)

    def check(
        self, context: Context, node: syntax.Node, scope: Scope, expected: Type | None
    ) -> Expr:
        return formulas.check(context, node, scope, expected)

    def rule(self, id: str, used_at: Span) -> Rule:
        if id in self._open:
            path = " -> ".join([*self._open[self._open.index(id) :], id])
            help = "for a running total, use `sum(... so far)`; otherwise break the circle"
            raise error(f"`{id}` depends on itself: {path}", used_at, help)
        if len(self._open) + self._depths.get(id, 0) > MAX_CHAIN:
            raise error(f"this is part of a chain of more than {MAX_CHAIN} rules", used_at)
        if id not in self.rules and id not in self._failed:
            entry = self.text.entries[id]
            self._open.append(id)
            with self.problems.gathering(entry.context):
                rule = self.rules[id] = self._compile(entry)
                own = [rule, *(self.rules[clause] for clause in rule.clauses)]
                below = (self._depths.get(used, 0) for each in own for used in each.uses)
                self._depths[id] = 1 + max(below, default=0)
            self._open.pop()
        if id not in self.rules:
            self._failed.add(id)
            raise TariffError()  # Already reported; whatever uses it would only echo that.
        return self.rules[id]

    def annotate(self, rule: Rule) -> None:
        self.rules[rule.id] = annotated(self.context(rule.entry, rule.keys), rule)

    def context(self, entry: Entry, keys: tuple[str, ...]) -> Context:
        return Context(self, entry, scope_of(self.schema, keys), keys)

    def _compile(self, entry: Entry) -> Rule:
        if entry.kind in SETTING_KINDS:
            return compile_parameter(self.schema, entry, self.settings.get(entry.name))
        context = self.context(entry, keys_of(self.schema, entry.syntax.keys))
        if entry.kind == "guarantee":
            return self._guarantee(context)
        return self._rule(context) if entry.kind == "rule" else self._finding(context)

    def _rule(self, context: Context) -> Rule:
        entry, written = context.entry, context.entry.syntax
        assert written.type and written.body
        kind = type_of(self.schema, written.type)
        clauses = self._compile_clauses(context, kind, owner=entry)
        formula = of_type(context, written.body, context.home, kind, entry.name)
        requirements = [clause for clause in clauses if clause.kind == "requirement"]
        if requirements and context.requirements not in descendants(formula):
            message = f"`{entry.name}` never uses its requirement `{requirements[0].name}`"
            raise error(message, entry.span, "put `all requirements` in its formula")
        value = with_exceptions(self.schema, formula, kind, clauses)
        if isinstance(rounding := written.value("rounded to"), syntax.Rounding):
            value = formulas.rounded(context, value, rounding, kind)
        elif is_quotient(context, value):
            raise error(
                f"`{entry.name}` divides by data, so its value may have no exact decimal form",
                written.type.span,
                f"say how finely to hold it: `: {written.type.span.text}, rounded to 0.000001`",
            )
        meaning = with_exemptions(self.schema, value, kind, clauses)
        return Rule(
            entry.id,
            entry,
            context.keys,
            kind,
            formula,
            meaning,
            rows_of(context, meaning),
            tuple(clause.id for clause in clauses),
            constant=not context.keys and is_constant(context, meaning),
            in_force_at=in_force_at(self.schema, entry, context.keys),
        )

    def _compile_clauses(self, parent: Context, kind: Type, owner: Entry) -> list[Rule]:
        entries = self._clauses.get(owner.name, [])
        if owner.kind == "exemption":
            shadowed = owner.name in self.text.entries
            entries = [e for e in entries if e.kind == "requirement" and not shadowed]
        clauses = []
        for entry in entries:
            with self.problems.gathering(entry.context):
                context = replace(parent, entry=entry, requirements=None)
                self.rules[entry.id] = self._clause(context, kind)
                clauses.append(self.rules[entry.id])
        if len(clauses) < len(entries):
            raise TariffError()
        met = tuple(holds(self.schema, each) for each in clauses if each.kind == "requirement")
        parent.requirements = Logic(YES_NO, "and", met, clauses=True)
        return clauses

    def _clause(self, context: Context, kind: Type) -> Rule:
        entry, written = context.entry, context.entry.syntax
        own = self._compile_clauses(context, kind, entry) if entry.kind == "exemption" else []
        if written.condition:
            test = self._condition(context)
            if own and context.requirements and context.requirements not in descendants(test):
                test = Logic(YES_NO, "and", (test, context.requirements))
        elif own and context.requirements:
            test = context.requirements
        else:
            help = f"add `when ...`, or a `requirement NAME for {entry.name}`"
            raise error(f"exemption `{entry.name}` does not say when it applies", entry.span, help)
        target = written.targets[0].text
        body = written.body
        outcome = of_type(context, body, context.home, kind, target) if body else None
        ids = tuple(clause.id for clause in own)
        constant = not context.keys and is_constant(context, test)
        return Rule(
            entry.id, entry, context.keys, YES_NO, test, test, None, ids, outcome, constant=constant
        )

    def _condition(self, context: Context) -> Expr:
        written = context.entry.syntax
        assert written.condition
        test = condition(context, written.condition, context.home)
        if not written.unless:
            return test
        return Logic(YES_NO, "or", (condition(context, written.unless, context.home), test))

    def _finding(self, context: Context) -> Rule:
        entry, test = context.entry, self._condition(context)
        rule = Rule(
            entry.id,
            entry,
            context.keys,
            YES_NO,
            test,
            test,
            rows_of(context, test),
            shown=tuple(
                (n.text, context.check(n, context.home)) for n in entry.syntax.names("showing")
            ),
            in_force_at=in_force_at(self.schema, entry, context.keys),
        )
        if not rule.rows:
            raise no_rows(rule, entry.span)
        return rule

    def _guarantee(self, context: Context) -> Rule:
        """A guarantee holds at every key, so it takes whichever keys its values need."""
        while True:
            try:
                test = self._condition(context)
                return Rule(context.entry.id, context.entry, context.keys, YES_NO, test, test)
            except FinerError as finer:
                if context.entry.syntax.keys or not finer.values:
                    raise
                needed = [key for key in finer.values[0].keys if key not in finer.values[0].known]
                ours, theirs = map(self.schema.period_among, (context.keys, needed))
                if ours and theirs and not theirs.fits_in(ours):
                    raise
                kept = [key for key in context.keys if not (ours and theirs and key == ours.name)]
                # Keys that the new ones lead to are dropped: a plant has one zone.
                reach = scope_of(self.schema, tuple(needed))
                kept = [key for key in kept if not reach.route(key, context.entry.span)]
                context = self.context(context.entry, (*kept, *needed))
