"""Holds a SQL back end against the reference evaluator."""

from collections import Counter
from functools import partial

from engine.exact.evaluator import Evaluator
from engine.exact.failure import FaultError, attempt
from engine.model.expressions import RuleRows
from engine.model.faults import Fault, FaultKind
from engine.run.job import Job
from tariff import load
from tariff.api.data import open_data
from tests.engine.generate import Generator


def write_case(seed, folder, huge=False):
    generator = Generator(seed, huge)
    (folder / "rules.tariff").write_text(generator.rulebook())
    (folder / "data").mkdir()
    for name, text in generator.tables().items():
        (folder / "data" / f"{name}.csv").write_text(text)
    return folder / "rules.tariff", folder / "data"


def compare(rulebook, data, backend=None):
    """Asserts that rows, values and faults agree, and counts each kind of outcome."""
    program = load(rulebook)._program
    dataset = open_data(program, data).read()
    rules = [rule for rule in program.rules.values() if rule.kind == "rule" and rule.rows]
    job = Job(program, dataset, dict.fromkeys(rules), backend)
    evaluator, seen = Evaluator(program, dataset), Counter()
    for rule in rules:
        expected, unlisted = _reference(evaluator, rule, job.planned[rule].eras)
        assert job.unlisted(rule) == unlisted, rule.name
        found = {} if unlisted else job.outcomes(rule)
        assert unlisted or found.keys() == expected.keys(), rule.name
        for key, outcome in found.items():
            # Only SQL has a limit on size, and it must then refuse.
            if outcome != Fault(FaultKind.TOO_LARGE):
                assert outcome == expected[key], (rule.name, key, outcome, expected[key])
            seen[outcome.kind.name if isinstance(outcome, Fault) else "value"] += 1
    return seen


def _reference(evaluator, rule, eras):
    outcomes = {}
    for era in eras:
        keys = attempt(partial(evaluator.aggregator.lister.rows, RuleRows(rule.keys, rule.id), era))
        if isinstance(keys, FaultError):
            return {}, keys.fault
        for key in keys:
            found = attempt(partial(evaluator.result, rule, key, era))
            outcomes[era.first_day, key] = found.fault if isinstance(found, FaultError) else found
    return outcomes, None
