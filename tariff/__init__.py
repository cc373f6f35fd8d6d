"""Rules as code for electricity market tariffs. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from grammar.problems import Problem, TariffError
    from tariff.api.check import CheckReport, check
    from tariff.api.compare import Comparison, compare
    from tariff.api.diff import Redline, diff
    from tariff.api.examples import ExampleReport, test
    from tariff.api.explanations import Memo, explain
    from tariff.api.reconciliations import Reconciliation, reconcile
    from tariff.api.rulebooks import Rulebook, bundled, load
    from tariff.api.runs import Run, run
    from tariff.api.show import Shown, show
    from tariff.api.sql import sql
    from tariff.api.statements import Statement, statement
    from tariff.api.tables import Table
    from tariff.api.template import template
    from tariff.api.validate import Validation, validate
    from tariff.api.verification import Verification, compare_runs, verify

__all__ = [
    "CheckReport",
    "Comparison",
    "ExampleReport",
    "Memo",
    "Problem",
    "Reconciliation",
    "Redline",
    "Rulebook",
    "Run",
    "Shown",
    "Statement",
    "Table",
    "TariffError",
    "Validation",
    "Verification",
    "bundled",
    "check",
    "compare",
    "compare_runs",
    "diff",
    "explain",
    "load",
    "reconcile",
    "run",
    "show",
    "sql",
    "statement",
    "template",
    "test",
    "validate",
    "verify",
]

# Each is imported when first used, so that a command loads only the libraries that it needs.
_HOMES = {
    "grammar.problems": "Problem TariffError",
    "tariff.api.check": "CheckReport check",
    "tariff.api.compare": "Comparison compare",
    "tariff.api.diff": "Redline diff",
    "tariff.api.examples": "ExampleReport test",
    "tariff.api.explanations": "Memo explain",
    "tariff.api.reconciliations": "Reconciliation reconcile",
    "tariff.api.rulebooks": "Rulebook bundled load",
    "tariff.api.runs": "Run run",
    "tariff.api.show": "Shown show",
    "tariff.api.sql": "sql",
    "tariff.api.statements": "Statement statement",
    "tariff.api.tables": "Table",
    "tariff.api.template": "template",
    "tariff.api.validate": "Validation validate",
    "tariff.api.verification": "Verification compare_runs verify",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'tariff' has no attribute {name!r}")
