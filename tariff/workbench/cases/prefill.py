"""Fills a form from a worked example."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

from engine.exact.failure import FaultError
from engine.examples.outcomes import expectations
from engine.examples.scenario import Scenario
from engine.model.types import Value
from grammar.problems import TariffError
from tariff.workbench.cases.form import CaseForm, Field, Group
from tariff.workbench.cases.trial import Trial


def prefill(trial: Trial, scenario: Scenario) -> None:
    """An example often tries several rows. Only the first is kept, if the result allows."""
    form = trial.form
    _copy(form, scenario)
    whole, outcome = {group: group.rows for group in form.givens}, _outcome(trial)
    target = form.target.rows[0]
    for group, rows in whole.items():
        keys = [key.name for key in group.keys if key.name in target]
        own = (row for row in rows if all(row.get(key, target[key]) == target[key] for key in keys))
        group.rows = [{n: text for n, text in row.items() if n not in keys} for row in own] or [{}]
    if outcome is None or _outcome(trial) != outcome:
        for group, rows in whole.items():
            group.rows = rows


def _outcome(trial: Trial) -> object:
    with suppress(TariffError):
        trial.work_out()
    return trial.outcome.fault if isinstance(trial.outcome, FaultError) else trial.outcome


def _copy(form: CaseForm, scenario: Scenario) -> None:
    rule = form.rule
    expected = [each.key for each in expectations(scenario) if each.rule.id == rule.id]
    key = expected[0] if expected else next(scenario.universe.keys(rule.keys, {}))
    form.target.rows = [_typed(form, form.target.fields, dict(zip(rule.keys, key, strict=True)))]
    form.settings.rows = [dict(scenario.program.settings.set)]
    for group in form.tables + form.steps:
        group.rows = _rows(form, group, scenario) or [{}]


def _rows(form: CaseForm, group: Group, scenario: Scenario) -> list[dict[str, str]]:
    store, universe = scenario.store, scenario.universe
    table = group.name if group.kind == "table" else store.givens.get(group.name, "")
    # A key with one value stays blank, and so follows the row that the rule is worked out for.
    spelt = {key for key in universe.schema.keys if len(universe.values(key)) > 1}
    spelt |= universe.named.keys() - set(form.rule.keys)
    spelt |= {key for key in universe.named if universe.schema.keys[key].default is not None}
    # A link that the example left to fill itself in will do so again.
    stated = [f for f in group.fields if f.type.kind != "entity" or _is_named(f, scenario)]
    rows = []
    for key, cells in store.tables.get(table, {}).items():
        values = _typed(form, stated, cells)
        if not values and group.kind == "table":
            values = {each.name: "yes" for each in group.fields if each.name == table}
        linking = any(name in form.schema.keys for name in values)
        keys = {
            each.name: value
            for each, value in zip(group.keys, key, strict=True)
            if each.name in spelt or (linking and each.name not in form.rule.keys)
        }
        rows += [_typed(form, group.keys, keys) | values] * bool(values)
    return rows


def _is_named(link: Field, scenario: Scenario) -> bool:
    return bool({link.name, link.type.key} & scenario.universe.named.keys())


def _typed(
    form: CaseForm, fields: list[Field], cells: Mapping[str, Value | None]
) -> dict[str, str]:
    values = ((each, cells.get(each.name)) for each in fields)
    return {f.name: form.as_typed(value, f.type) for f, value in values if value is not None}
