"""The memo behind one value of a run, and a party's statement."""

from __future__ import annotations

from base64 import b64encode
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from markupsafe import Markup

from engine.explain.series import foremost_step
from tariff.api.explanations import explain_run
from tariff.api.statements import statement_of_run
from tariff.workbench.pages.run import Runs
from tariff.workbench.settling.drill import Drill, Place
from tariff.workbench.views import download, page, url

router = APIRouter(prefix="/run")

Keys = Annotated[list[str], Query(default_factory=list)]


@router.get("/{id}/memo")
def memo(
    request: Request,
    runs: Runs,
    id: str,
    rule: str,
    at: Keys,
    came_from: Annotated[str, Query(alias="in")] = "",
    party: str = "",
    name: str = "",
    day: str = "",
) -> Response:
    settled, address = runs.result(id), f"/run/{id}"
    place = Place(party=party, rule=came_from, name=name, day=day)
    trail = {"in": came_from, "party": party, "name": name, "day": day}

    def link(other: str, keys: dict[str, str]) -> str:
        return url(f"{address}/memo", rule=other, at=[f"{k}={v}" for k, v in keys.items()], **trail)

    found = explain_run(settled.run, rule, _by_name(at))
    return page(
        request,
        "run/memo",
        job=runs.get(id),
        drill=Drill(settled, place, address),
        html=Markup(found._fragment(link, chart=False)),
        chart=url(f"{address}/memo/chart", rule=rule, at=at),
        plotted=bool(foremost_step(found._step).rule.plotted),
        word=url(f"{address}/memo.docx", rule=rule, at=at),
        read=url(
            "/read/definition",
            id=found._step.rule.entry.id,
            version=found._step.era.graph.text.name,
        ),
    )


@router.get("/{id}/memo/chart")
def chart(request: Request, runs: Runs, id: str, rule: str, at: Keys) -> Response:
    """It takes several times as long as the words, so the page does not wait for it."""
    picture = explain_run(runs.result(id).run, rule, _by_name(at))._chart("svg")
    drawing = b64encode(picture.content).decode() if picture else None
    return page(request, "run/figure", picture=picture, drawing=drawing)


@router.get("/{id}/memo.docx")
def word_memo(runs: Runs, id: str, rule: str, at: Keys) -> Response:
    keys = _by_name(at)
    found = explain_run(runs.result(id).run, rule, keys)
    return download(" ".join(["Memo", rule, *keys.values()]) + ".docx", found.to_docx())


@router.get("/{id}/statement.docx")
def word_statement(runs: Runs, id: str, at: Keys) -> Response:
    keys = _by_name(at)
    found = statement_of_run(runs.result(id).run, keys)
    return download(" ".join(["Statement", *keys.values()]) + ".docx", found.to_docx())


def _by_name(keys: list[str]) -> dict[str, str]:
    return {name: value for name, _, value in (key.partition("=") for key in keys)}
