"""The data that a page may ask for by name: never a path, only what the workbench already has."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from fastapi import Request

from grammar.problems import error
from tariff.workbench.settling.uploads import Uploads
from tariff.workbench.views import workspace_of


@dataclass(frozen=True)
class DataSource:
    """Holding `uploads` keeps their folder from being cleared away."""

    title: str
    path: Path
    uploads: Uploads | None = None


def data_offered(request: Request) -> dict[str, DataSource]:
    """The files of recent runs, then the data given at the start, then the sample."""
    workspace = workspace_of(request)
    runs = (job for job in request.app.state.runs.latest() if job.result and job.result.uploads)
    found = {j.id: DataSource(j.title, j.result.uploads.folder, j.result.uploads) for j in runs}
    if workspace.data:
        found["given"] = DataSource(workspace.data.name, workspace.data)
    if workspace.sample:
        found["sample"] = DataSource("The invented sample", workspace.sample)
    return found


def data_named(request: Request, name: str) -> DataSource:
    if not (found := data_offered(request).get(name)):
        raise error("the workbench does not have this data", help="choose it again under Run")
    return found
