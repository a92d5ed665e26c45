"""Sequences an order by OR-Tools CP-SAT, under `limit`, `batch` and `workload` rules.

Usage: cp_sat.py SECONDS CONFIG [BEFORE]. Prints a JSON list, or nothing if it finds no sequence.
"""

import json
import sys
import tomllib
from itertools import pairwise
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

Table = dict[str, Any]
# A priority's cost counts this many times the next one's.
WEIGHT = 10_000


class Day:
    """A model with one variable for each slot and product."""

    def __init__(self, products: dict[str, Table], before: list[str]) -> None:
        self.model = cp_model.CpModel()
        self.attributes = {
            name: product.get("attributes", {}) for name, product in products.items()
        }
        self.before = before
        counts = {name: it["count"] for name, it in products.items() if it["count"]}
        self.slots = [
            {name: self.model.new_bool_var("") for name in counts}
            for _ in range(sum(counts.values()))
        ]
        for slot in self.slots:
            self.model.add_exactly_one(slot.values())
        for name, count in counts.items():
            self.model.add(sum(slot[name] for slot in self.slots) == count)

    def row(self, attribute: str, value: object, back: int) -> list[Any]:
        """Whether each item has the value: `back` earlier ones, and then those planned."""
        names = {n for n, it in self.attributes.items() if it.get(attribute) == value}
        row: list[Any] = [0] * back + [int(name in names) for name in self.before]
        del row[: len(row) - back]
        for slot in self.slots:
            has = self.model.new_bool_var("")
            self.model.add(has == sum(var for n, var in slot.items() if n in names))
            row.append(has)
        return row

    def limit_cost(self, rule: Table) -> list[cp_model.IntVar]:
        per = rule["per"]
        row = self.row(rule["limit"], True, per - 1)
        excesses = [self.model.new_int_var(0, per, "") for _ in row]
        for start, excess in enumerate(excesses):
            self.model.add(excess >= sum(row[start : start + per]) - rule["at_most"])
        return excesses

    def batch_cost(self, rule: Table) -> list[cp_model.IntVar]:
        most = rule.get("max_run", len(self.slots) + len(self.before))
        changes = [self.model.new_bool_var("") for _ in self.slots]
        values = {it.get(rule["batch"]) for it in self.attributes.values()} - {None}
        for value in sorted(values):
            row = self.row(rule["batch"], value, most)
            for change, (last, this) in zip(changes, pairwise(row[most - 1 :])):
                self.model.add(change >= last - this)
            for start in range(len(self.slots)):
                self.model.add(sum(row[start : start + most + 1]) <= most)
        return changes

    def workload_cost(self, rule: Table, takt: str) -> list[cp_model.IntVar]:
        """Takes whole seconds, as in "60s", and no items before."""
        window, beat = (int(text.removesuffix("s")) for text in (rule["window"], takt))
        works = {n: it.get(rule["workload"], 0) for n, it in self.attributes.items()}
        overloads = [
            self.model.new_int_var(0, max(works.values()), "") for _ in self.slots
        ]
        lag = self.model.new_constant(0)
        for slot, overload in zip(self.slots, overloads):
            end = lag + sum(works[name] * var for name, var in slot.items()) - overload
            self.model.add(end <= window)
            lag = self.model.new_int_var(0, max(window - beat, 0), "")
            self.model.add(lag >= end - beat)
        return overloads


def main() -> None:
    seconds, config, *before_file = sys.argv[1:]
    (line,) = tomllib.loads(Path(config).read_text())["line"].values()
    before = Path(before_file[0]).read_text().splitlines() if before_file else []
    day = Day(line["products"], before)
    last = max(rule.get("priority", 1) for rule in line["rule"])
    terms = []
    for rule in line["rule"]:
        if "workload" in rule:
            costs = day.workload_cost(rule, line["takt"])
        else:
            costs = day.limit_cost(rule) if "limit" in rule else day.batch_cost(rule)
        terms.append(WEIGHT ** (last - rule.get("priority", 1)) * sum(costs))
    day.model.minimize(sum(terms))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = float(seconds)
    # With fewer, CP-SAT leaves out most of its strategies.
    solver.parameters.num_workers = 8
    if solver.solve(day.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        chosen = [n for slot in day.slots for n, it in slot.items() if solver.value(it)]
        print(json.dumps(chosen))


if __name__ == "__main__":
    main()
