"""`tariff check`"""

from tariff.cli.findings import SECONDS, Form, Out, TimeLimit, deliver, refuse_bad_output
from tariff.cli.options import AsKnown, Rules, Set, Version, options
from tariff.cli.output import progress


def command(
    rules: Rules,
    version: Version = None,
    as_known: AsKnown = None,
    set: Set = None,
    time_limit: TimeLimit = SECONDS,
    format: Form = None,
    out: Out = None,
) -> None:
    """Find mistakes in a rulebook, and prove its guarantees."""
    from tariff.api.check import check

    refuse_bad_output(format, out)
    with progress() as report:
        chosen = options(version, as_known, set)
        found = check(rules, time_limit=time_limit, progress=report, **chosen)
    deliver(found, format, out)
