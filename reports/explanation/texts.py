"""Says which text was applied, and what the rulebook notes about the rules that were used."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from engine.exact.trace import Step
from engine.explain.evidence import Evidence
from engine.explain.question import has_row
from engine.graph.program import Era, Program
from engine.graph.rules import FINDING_KINDS, Rule
from engine.model import expressions as ex
from engine.model.periods import day_number, to_date
from engine.run.selection import tables_read
from engine.versions.rulebook import Version
from engine.versions.timeline import dates_of
from reports.explanation.facts import Facts
from reports.explanation.model import Note, VersionUsed
from reports.explanation.naming import Naming, rule_label
from reports.explanation.words import clause, in_brackets, joined, sentence
from reports.values import day

GAP = "There is a gap in the data"


def versions_used(
    program: Program, eras: Sequence[Era], used: Collection[Rule]
) -> list[VersionUsed]:
    return [_version(program, era, used) for era in eras]


def _version(program: Program, era: Era, used: Collection[Rule]) -> VersionUsed:
    settings, text = program.settings, era.graph.text
    version = program.book.version(text.name)
    dates, docket = dates_of(program.book, version, settings), version.words("docket")
    assumed = dates.assumption is not None and dates.assumption not in settings.set
    description = version.words("description")
    told = [f"version {version.name}{f' is {clause(description)}' if description else ''}"] * bool(
        description
    )
    history = [f"was filed on {day(dates.filed)}"] if dates.filed else []
    history = (
        [f"{history[0] if history else 'was filed'} in docket {docket}"] if docket else history
    )
    history += [f"takes effect on {day(dates.effective)}"] if dates.effective else []
    history += [f"amends {joined(text.versions[:-1])}"] * (len(text.versions) > 1)
    subject = "it" if told else f"version {version.name}"
    told.append(f"{subject} {joined(history) or 'is the only text, and has no dates'}")
    if dates.assumption:
        told.append(_assumption(program, dates.assumption, assumed))
    told += _standing(program, era, version, dates.effective is None)
    told += _amendments(program, (rule for rule in used if era.graph.rules.get(rule.id) is rule))
    return VersionUsed(
        name=version.name,
        filed=to_date(dates.filed).isoformat() if dates.filed else None,
        effective=to_date(dates.effective).isoformat() if dates.effective else None,
        assumed=assumed,
        docket=docket,
        sentences=[sentence(each) for each in told],
    )


def _assumption(program: Program, name: str, assumed: bool) -> str:
    if not assumed:
        return "the effective date was set for this memo, in place of the one the rulebook assumes"
    reasons = (
        each.words("description")
        for each in program.book.declared("assume")
        if each.name.text == name
    )
    reason = next(reasons, None)
    return "that effective date is an assumption" + in_brackets(clause(reason) if reason else None)


def _standing(program: Program, era: Era, version: Version, undated: bool) -> list[str]:
    settings, told = program.settings, []
    if status := version.words("status"):
        told.append(f"its status is {status}")
    if settings.version:
        proposal = "it has no effective date, and " * (undated and bool(version.amends))
        told.append(f"{proposal}it was chosen by name for this memo, whatever text was in force")
    if settings.as_known:
        told.append(f"anything filed after {day(day_number(settings.as_known))} is left out")
    for later in program.eras[program.eras.index(era) + 1 :][:1]:
        told.append(f"version {later.graph.text.name} applies from {day(later.first_day)}")
    return told


def _amendments(program: Program, used: Iterable[Rule]) -> list[str]:
    """Those made by one item, for one reason, are told together."""
    made: dict[str, list[str]] = {}
    for rule in used:
        entry = rule.entry
        if entry.version != program.book.base.name:
            item, reason = entry.syntax.words("item"), entry.syntax.words("because")
            done = "amended" if entry.syntax.amends else "added"
            by = entry.version + (f", item {item}" if item else "")
            how = f"{done} by {by}{in_brackets(entry.syntax.words('status'))}"
            made.setdefault(how + (f": {clause(reason)}" if reason else ""), []).append(
                f'the {rule.kind} "{rule_label(rule)}"{in_brackets(entry.cite)}'
            )
    return [f"{joined(what)} {'were' if what[1:] else 'was'} {how}" for how, what in made.items()]


def notes(eras: Sequence[Era], used: Collection[Rule], inputs: Iterable[str]) -> list[Note]:
    names, found = {rule.name for rule in used} | {*inputs}, {}
    for era in eras:
        for entry in era.graph.text.of_kind("note"):
            if any(target.text in names for target in entry.syntax.targets):
                marks = {"not encodable": "Not encoded: ", "taken as input": "Taken as input: "}
                mark = next(
                    (words for key, words in marks.items() if key in entry.syntax.attributes), ""
                )
                text = mark + sentence(entry.description or entry.name)
                found[entry.name] = Note(name=entry.name, cite=entry.cite, text=text)
    return list(found.values())


def findings(evidence: Evidence, naming: Naming) -> list[Note]:
    """What the rulebook's checks say of the subject's own row, on the tables that it uses."""
    root, found = evidence.root, []
    program, keys = root.evaluator.program, naming.home
    tables = tables_read(program, [root.rule]) if root.in_text else set()
    for check in root.era.graph.of_kind(*FINDING_KINDS):
        if not check.keys or not {*check.keys} <= keys.keys() or check is root.rule:
            continue
        own_rows = program.row_tables(ex.RuleRows(check.keys, check.id))
        if not tables_read(program, [check]) <= tables or not all(
            map(root.evaluator.store.has, own_rows)
        ):
            continue
        step = Step(root.evaluator, check, tuple(keys[key] for key in check.keys), root.era)
        if step.value is (check.kind == "gap") and has_row(step):
            heading = GAP if check.kind == "gap" else "The data fails a check"
            what = clause(check.entry.description or rule_label(check))
            text = f"{heading}: {what}. {sentence('here ' + Facts(naming).of_step(step))}"
            found.append(Note(name=check.name, cite=check.entry.cite, text=text))
    return found


def data_behind_totals(evidence: Evidence) -> list[Note]:
    """A total does not list its rows' inputs, so it says where whole tables stand in for data."""
    store, rules = evidence.root.evaluator.store, evidence.behind
    read = (node.input for rule in rules for node in rule.nodes if isinstance(node, ex.Lookup))
    lacking = sorted(
        {each.table for each in read if each.default is not None and not store.has(each.table)}
    )
    given = sorted({rule_label(rule) for rule in rules if rule.id in store.givens})
    changed = {rule.name for rule in rules if rule.overridden and rule.kind == "parameter"}
    settings = evidence.root.evaluator.program.settings.set
    told = {
        "defaults": lacking
        and (
            f"the data has no table {joined(lacking, 'or')}, "
            "so the rulebook's defaults stand in throughout"
        ),
        "given": given
        and (
            f"figures that the data gives for the {joined(given)} are taken as they stand, "
            "and not worked out"
        ),
        "set": changed
        and "set for this memo, in place of the text's own: "
        + joined(f"{n} = {settings[n]}" for n in sorted(changed)),
    }
    return [
        Note(name=name, cite=None, text=sentence(text))
        for name, text in told.items()
        if isinstance(text, str)
    ]
