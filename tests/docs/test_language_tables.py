"""The forms that the language reference lists in tables, without an example of their own."""

import re

import tariff
from tests.docs.blocks import ROOT

FORMS = """
    key service: one of (spinning, regulation)
    key sink: node
    key segment: number, default 1
    table settings input scale: number
    table nodes per node input zone: zone
    table zones per zone input rate: $
    table flows per node, sink input flow: MWh
    table offers per service input offer: $
    table meter per node, hour
      input metered: MWh
      input notified: time, optional

    rule sink_rate per node, sink: $ = rate of zone of sink * scale
    rule named: $ = offer of spinning + rate of "NORTH"
    rule opening per node, day: MWh = metered of first hour
    rule at_notice per node, hour: MWh = metered of hour of notified
    rule daily per node, day: MWh = sum(metered)
    rule earlier per node, day: MWh = daily of (day - 2 days)
    rule each_service per node, hour, service: $, for each row of meter for every service = $1
    rule each_zone per node, hour, service: $, for each row of meter with offers = $1
    rule counted: $ = sum(each_service) + sum(each_zone)
    rule day_number per day: days, for every day = day - month

    example "routes"
      given scale = 2
      given (node, zone) (A, NORTH) (B, SOUTH)
      given (zone, rate) (NORTH, $1) (SOUTH, $5)
      given (service, offer) (spinning, $10) (regulation, $20)
      expect node = A, sink = B, sink_rate = $10
      expect named = $11

    example "times"
      given (hour, metered, notified)
        (2024-01-13 00:00, 1 MWh, absent)
        (2024-01-15 00:00, 2 MWh, absent)
        (2024-01-15 09:00, 4 MWh, 2024-01-15 00:45)
      given service = spinning, offer = $1
      expect day = 2024-01-15, opening = 2 MWh, earlier = 1 MWh, day_number = 14 days
      expect hour = 2024-01-15 09:00, at_notice = 2 MWh
      expect counted = $9
"""


def test_the_listed_forms_work(rules):
    report = tariff.test(rules(FORMS))
    assert report.passed, str(report)


def test_the_table_of_roundings(rules):
    page = (ROOT / "docs" / "language.md").read_text("utf-8")
    numbers = re.search(r"^\| Phrase \|( 2\.5 .*)\|$", page, re.MULTILINE)[1].split("|")
    text = ""
    for row, (phrase, cells) in enumerate(re.findall(r"^\| `(rounded .*)` \|(.*)\|$", page, re.M)):
        for column, (number, rounded) in enumerate(zip(numbers, cells.split("|"), strict=True)):
            name = f"cell_{row}_{column}"
            text += (
                f'rule {name}: number, {phrase} = {number} example "" expect {name} = {rounded}\n'
            )
    report = tariff.test(rules(text))
    assert (len(report.examples), report.passed) == (20, True)
