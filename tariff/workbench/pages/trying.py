"""Try: a form for any rule, its result and explanation, and saving the case as an example."""

from __future__ import annotations

import re
from itertools import count
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from markupsafe import Markup

from grammar.problems import Problem, Source, TariffError, error
from reports.catalogue.catalogue import era_shown
from reports.catalogue.models import Example
from tariff.api.examples import test
from tariff.api.explanations import explain_store
from tariff.workbench.cases.form import CaseForm
from tariff.workbench.cases.prefill import prefill
from tariff.workbench.cases.trial import Trial, WorkspaceRunner
from tariff.workbench.reading import Choice, Reading
from tariff.workbench.views import Fields, Here, page, url
from tariff.workbench.workspace import Workspace

router = APIRouter(prefix="/try")

_KINDS = ("rule", "exemption", "exception", "requirement", "check", "gap")


@router.get("")
def form(
    request: Request, workspace: Here, rule: str = "", version: str = "", example: str = ""
) -> Response:
    text = Reading(workspace, Choice(version=version or _in_force(workspace)))
    program, version = text.book._program, text.catalogue.version
    rules = text.graph.of_kind(*_KINDS)
    if not rule:
        return RedirectResponse(url("/try", rule=_first_choice(text), version=version))
    case = CaseForm(program, program.rule(rule))
    examples, runner = _examples_for(text, case.rule.id), WorkspaceRunner(workspace)
    chosen = next((each for each in examples if example in ("", each.id)), None)
    trial = Trial(case, version, runner)
    if chosen:
        written = program.book.version(chosen.version).examples
        entry = next(each for each in written if str(each.span) == chosen.id)
        prefill(trial, runner.scenario(entry))
    values = {"rules": rules, "examples": examples, "chosen": chosen}
    return page(request, "try/page", text=text, **values, **_tried(trial))


@router.post("/answer")
def answer(request: Request, workspace: Here, fields: Fields) -> Response:
    return page(request, "try/answer", **_tried(_trial(workspace, fields)))


@router.post("/rows")
def rows(request: Request, workspace: Here, fields: Fields) -> Response:
    return page(request, "try/bench", fields=fields, **_tried(_trial(workspace, fields)))


@router.post("/example")
def save(request: Request, workspace: Here, fields: Fields) -> Response:
    title, trial = " ".join(fields.get("title", "").split()), _trial(workspace, fields)
    if not title:
        raise error("the example needs a title", help="say in a few words what it shows")
    trial.work_out()
    if not trial.settled:
        raise error("this case has no result yet, so it cannot be an example")
    draft = Source(_free_name(workspace, title), trial.as_file(title))
    report = test(workspace.book_with(draft), containing=draft.name)
    if not report.passed:
        raise error(f"the example would not pass, so it is not saved: {report}")
    return page(request, "try/saved", path=workspace.save(draft, ""), draft=draft)


def _in_force(workspace: Workspace) -> str:
    return era_shown(workspace.book()._program).graph.text.name


def _trial(workspace: Workspace, fields: dict[str, str]) -> Trial:
    version = fields.get("version") or _in_force(workspace)
    program = workspace.book(version)._program
    case = CaseForm(program, program.rule(fields.get("rule", "")))
    case.fill(fields)
    return Trial(case, version, WorkspaceRunner(workspace))


def _tried(trial: Trial) -> dict[str, Any]:
    """What is wrong with a case is shown beside the form, which stays as it was typed."""
    problems: list[Problem] = []
    memo = None
    try:
        trial.work_out()
        scenario = trial.scenario
        rule = scenario.program.rules[trial.form.rule.id]
        found = explain_store(scenario.program, scenario.store, rule, trial.key)
        memo = Markup(found._fragment(lambda *_: None, chart=False))
    except TariffError as caught:
        problems = caught.problems
    return {"trial": trial, "form": trial.form, "problems": problems, "memo": memo}


def _first_choice(text: Reading) -> str:
    """The rulebook's first result, or else its last rule."""
    rules = [rule.id for rule in text.graph.of_kind("rule")]
    groups = text.book._book.declared("results")
    results = [name.text for group in groups for name in group.targets if name.text in rules]
    if not rules:
        raise error("this text has no rule to try")
    own = [id for id in results if not text.definitions[id].borrowed_from]
    return (own or results or rules[::-1])[0]


def _examples_for(text: Reading, id: str) -> list[Example]:
    """Those that expect the rule, or else the nearest rule that uses it; its own file's first."""
    waiting, home = [id], text.definitions[id].place.partition(":")[0]
    for each in (text.definitions[id] for id in waiting):
        if each.examples:
            found = [text.catalogue.examples[example] for example in each.examples]
            return sorted(found, key=lambda example: example.place.partition(":")[0] != home)
        waiting += [user for user in each.used_by + each.attached_to if user not in waiting]
    return []


def _free_name(workspace: Workspace, title: str) -> str:
    stem = "-".join(re.findall(r"[a-z0-9]+", title.lower()))[:60].strip("-") or "example"
    names = (f"examples/{stem}{f'-{n}' * (n > 1)}.tariff" for n in count(1))
    return next(name for name in names if not (workspace.folder / name).exists())
