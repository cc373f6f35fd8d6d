"""Invents rulebooks and data from a seed, using every feature of the language."""

import random
from datetime import UTC, datetime, timedelta

HEAD = """
rulebook "Generated" timezone "{zone}" period slot = 30 min
version first effective 2023-01-01
key point: number
table plants per plant
  input owner: owner
  input zone: zone
  input group: group, optional
  input size: number
  input cap: number, optional
  input flag: yes/no, default no
  input fuel: one of (gas, wind, sun)
table meter per plant, slot
  input flow: number
  input extra: number, default 1.5
  input told: time, optional
table prices per zone, hour
  input price: number
table bids per plant, point optional
  input offer: number
parameter rate = {rate}
"""

GRAINS = {
    "plant, slot": "meter",
    "plant, hour": "meter",
    "plant, day": "meter",
    "plant": "plants",
    "plant, point": "bids",
    "owner, day": "meter",
    "owner, month": "meter",
    "group, slot": "meter",
    "zone, hour": "prices",
    "day": "meter",
    "point, plant, hour": "bids with prices",
    "owner, slot": "plants with prices with meter",
    "zone, day": "meter for every zone",
}
STARTS = ["2024-11-03T06:00", "2024-03-10T07:00", "2024-04-01T06:00", "2024-04-06T14:00"]
ZONES = ["America/Los_Angeles", "America/Los_Angeles", "Australia/Adelaide", "UTC"]


class Generator:
    def __init__(self, seed, huge=False):
        self.random = random.Random(seed)
        self.huge = huge
        self.rules = {}
        self.start = datetime.fromisoformat(self.pick(*STARTS)).replace(tzinfo=UTC)
        self.zone = self.pick(*ZONES)
        if self.zone == "Australia/Adelaide":
            self.start += timedelta(minutes=30)

    def pick(self, *options):
        return self.random.choice(options)

    def chance(self, odds):
        return self.random.random() < odds

    def figure(self):
        if self.huge and self.chance(0.3):
            return f"{self.random.randrange(-(10**17), 10**17)}.{self.random.randrange(10**6):06}"
        small = self.pick(0, 0, 1, 2, -1, 3, 0.5, -2.5, 10)
        return str(small if self.chance(0.6) else round(self.random.uniform(-50, 50), 3))

    def rulebook(self, count=7):
        rules = [self.rule(f"r{number}") for number in range(count)]
        day = (self.start + timedelta(days=self.pick(0, 0, 1))).date()
        changes = [f"amend parameter rate = {self.pick('2', '1/3', '0', '-0.25')}"]
        amendment = f"version second amends first effective {day}\n" + "\n".join(changes)
        head = HEAD.format(zone=self.zone, rate=self.pick("3", "1/6", "0.07"))
        return "\n".join([head, *rules, amendment * self.chance(0.7)])

    def rule(self, name):
        grain = self.pick(*GRAINS, "plant, slot", "plant, slot")
        mode = self.pick("", "", "half even ", "down ", "up ", "toward zero ")
        step = self.pick("0.01", "1", "0.25", "0.000001", "5")
        body, rounding = self.number(grain, 3, quotient=True), f", rounded {mode}to {step}"
        if self.chance(0.4):
            body, rounding = self.number(grain, 3), ""
        elif grain == "plant, slot" and self.chance(0.5):
            pool = self.pick("price", "100", "rate", "sum(flow across plant)")
            peers = self.pick("", "with the same zone", "with the same cap", "with the same group")
            peers += f" where {self.condition(grain, 0)}" * self.chance(0.3)
            weight = self.pick("1", "abs(flow)", self.number(grain, 1))
            body = f"share({pool} weighted by {weight} over meter across plant {peers})"
        dated = self.pick("", "as in force at end of month") * ("month" in grain)
        rows = f"for each row of {GRAINS[grain]}"
        lines = [f"rule {name} per {grain}: number {rounding} {rows} {dated} = {body}"]
        for number in range(self.pick(0, 0, 1, 2, 3)):
            test, clause = self.condition(grain, 1), f"{name}_c{number}"
            if self.chance(0.5):
                lines.append(f"exemption {clause} from {name} when {test}")
            else:
                lines.append(
                    f"exception {clause} to {name} when {test} then {self.number(grain, 1)}"
                )
        self.rules[name] = grain
        return "\n".join(lines)

    def visible(self, grain):
        keys = set(grain.split(", "))
        keys |= {"owner", "zone"} if "plant" in keys else set()
        for finer, coarser in (("slot", "hour"), ("hour", "day"), ("day", "month")):
            keys |= {coarser} if finer in keys else set()
        grains = {"size": "plant", "cap": "plant", "price": "zone, hour", "offer": "plant, point"}
        grains |= {"flow": "plant, slot", "extra": "plant, slot"} | self.rules
        return [name for name, its in grains.items() if set(its.split(", ")) <= keys]

    def number(self, grain, depth, quotient=False):
        if depth == 0 or self.chance(0.15):
            return self.pick(*self.visible(grain) * 3, "rate", f"({self.figure()})")

        def part():
            return self.number(grain, depth - 1, quotient)

        options = [
            lambda: f"({part()} {self.pick('+', '-', '*')} {part()})",
            lambda: f"({part()} {self.pick('+', '-', '*')} {part()})",
            lambda: f"{self.pick('min', 'max')}({part()}, {part()})",
            lambda: f"{self.pick('abs', '-')}({part()})",
            lambda: f"({part()} / {self.pick('3', '7', '-2', 'rate')})",
            lambda: f"(when {self.condition(grain, depth - 1)} then {part()} otherwise {part()})",
            lambda: f"({part()} / {part()} rounded to 0.1)",
            lambda: self.aggregate(grain, depth - 1),
            lambda: self.aggregate(grain, depth - 1),
            lambda: self.elsewhere(grain),
        ]
        options += [lambda: f"({part()} / {part()})"] * quotient
        return self.pick(*options)()

    def elsewhere(self, grain):
        options = ["rate"]
        if grain == "plant, slot":
            options += ["flow of previous slot", "extra of next slot", "(price of previous hour)"]
            options += ["((told - start of day) / 1 h)", "(length of day / 1 h)"]
            earlier = [name for name, its in self.rules.items() if its == grain]
            options += [f"{name} of previous slot" for name in earlier]
            options += [name for name, its in self.rules.items() if its == "group, slot"]
        if grain == "plant, point":
            options += [f"offer of {step} point" for step in ("previous", "next", "first", "last")]
        if grain == "plant, day":
            options += ["flow of first slot", "extra of last slot", "(length of month / 1 h)"]
        return self.pick(*options)

    def rows(self, grain):
        """What to aggregate over, and the phrases that say so."""
        options = []
        if grain in ("plant, slot", "plant, point", "plant"):
            across = "point" if "point" in grain else "plant"
            over = f"over {GRAINS[grain]} across {across}"
            order = f"ahead by {self.pick('lowest', 'highest')} {self.pick(*self.visible(grain))}"
            options += [(grain, over), (grain, f"{over} {order}")]
            same = f"{over} with the same {self.pick('zone', 'flag', 'fuel', 'size', 'cap')}"
            options += [(grain, same), (grain, f"{same} {order}")]
        if grain == "plant, slot":
            spans = ["so far", "so far in day", "in the last 2 slots", "in the last 3 slots"]
            options += [(grain, f"over meter {span}") for span in spans]
        elif grain == "point, plant, hour":
            options += [("plant, slot", "over meter across point")]
        elif grain != "plant, point":
            options += [("plant, slot", "over meter")] * 2
        if grain in ("plant, hour", "plant, day"):
            options += [("plant, slot", "over each slot")]
        if grain == "plant":
            options += [("plant, point", "over bids")]
        return self.pick(*options)

    def aggregate(self, grain, depth):
        inner, phrases = self.rows(grain)
        value = self.number(inner, min(depth, 1))
        if self.chance(0.15) and (own := self.visible(grain)):
            value += f" + this {self.pick(*own)}"
        where = f" where {self.condition(inner, 0)}" * self.chance(0.4)
        function = self.pick("sum", "sum", "sum", "min", "max", "count", "average")
        if function != "average":
            return f"{function}({value}{where} {phrases})"
        weight = f" weighted by {self.number(inner, 0)}" * self.chance(0.5)
        return f"(average({value}{where}{weight} {phrases}) rounded to 0.001)"

    def condition(self, grain, depth):
        def number():
            return self.number(grain, max(0, depth - 1), quotient=True)

        options = [f"{number()} {self.pick('<', '<=', '=', '!=', '>', '>=')} {number()}"] * 3
        options += [f"{name} is present" for name in self.visible(grain)[-1:]]
        if "plant" in grain:
            options += ["flag", "fuel is one of (gas, sun)", "cap is absent", "group is present"]
        if grain == "plant, slot":
            options += ["told within 45 min after start of hour", "time of slot < 01:30"]
            options += ["weekday of day = sunday", "prices is present"]
        if depth and self.chance(0.5):
            parts = (self.condition(grain, depth - 1) for _ in range(2))
            return f"({self.pick('', 'not ')}({self.pick(' and ', ' or ').join(parts)}))"
        if depth and self.chance(0.3):
            inner, phrases = self.rows(grain)
            function = self.pick("any", "all", "all have the same")
            return f"{function}({self.condition(inner, 0)} {phrases})"
        return self.pick(*options)

    def tables(self):
        """CSV text by table, with blank cells, missing rows and a rule that is partly given."""
        holes = self.pick(0, 0, 0.05, 0.2)
        slots = [self.start + timedelta(minutes=30 * step) for step in range(8)]

        def cell(odds=holes):
            return "" if self.chance(odds) else self.figure()

        def told(slot):
            late = timedelta(seconds=self.pick(0, 900, 2700, 2700.5, -86400))
            return "" if self.chance(0.3) else (slot + late).isoformat()

        def plant(name):
            links = [self.pick("O1", "O2"), self.pick("N", "S"), self.pick("", "G1", "G1", "G2")]
            return [
                name,
                *links,
                cell(),
                cell(0.3),
                self.pick("yes", "no", ""),
                self.pick("gas", "wind", "sun"),
            ]

        names = ["A", "B", "c", "D"][: self.pick(1, 3, 4, 4)]
        tables = {
            "plants": [
                ["plant", "owner", "zone", "group", "size", "cap", "flag", "fuel"],
                *map(plant, names),
            ],
            "meter": [["plant", "slot", "flow", "extra", "told"]],
            "prices": [["zone", "hour", "price"]],
            "bids": [["plant", "point", "offer"]],
        }
        for name in names:
            kept = [slot for slot in slots if not self.chance(holes)]
            tables["meter"] += [[name, s.isoformat(), cell(), cell(0.5), told(s)] for s in kept]
            points = self.random.sample(range(-1, 6), self.pick(0, 1, 3))
            tables["bids"] += [[name, str(point), cell()] for point in points]
        for zone in "NS":
            tables["prices"] += [
                [zone, h.isoformat(), cell()] for h in slots[::2] if not self.chance(holes)
            ]
        for name in [name for name, grain in self.rules.items() if grain == "plant, slot"][:1]:
            for index, row in enumerate(tables["meter"] if self.chance(0.4) else ()):
                row.append(cell(0.7) if index else name)
        if self.chance(0.1):
            del tables[self.pick("bids", "prices")]
        return {
            name: "".join(",".join(row) + "\n" for row in rows) for name, rows in tables.items()
        }
