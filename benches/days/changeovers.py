"""Scores or solves a line with one `changeover` rule, apart from levelfeed's own code.

Usage: changeovers.py CONFIG START (score JSON_LIST | solve SECONDS). Prints the cost, or null.
A book costs its weighted lateness, and is solved by CP-SAT. A repeating mix of single items costs
its changeovers, and is solved by the routing solver. The table is a CSV matrix of whole seconds.
"""

import csv
import json
import sys
import tomllib
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise, permutations
from pathlib import Path

from ortools.constraint_solver import (  # type: ignore[import-untyped]
    pywrapcp,
    routing_enums_pb2,
)
from ortools.sat.python import cp_model

START = "(start)"
Table = dict[str, dict[str, int]]


@dataclass
class Job:
    """Its times are seconds from the line's start."""

    product: str
    takt: int
    weight: int
    due: int


def read_table(path: Path) -> Table:
    (_, *names), *rows = csv.reader(path.read_text().splitlines())
    return {name: dict(zip(names, map(int, times))) for name, *times in rows}


def read_jobs(path: Path, columns: dict[str, str], start: datetime) -> dict[str, Job]:
    jobs = {}
    for row in csv.DictReader(path.read_text().splitlines()):
        cell = {key: row[heading] for key, heading in columns.items()}
        due = int((datetime.fromisoformat(cell["due"]) - start).total_seconds())
        jobs[cell["ref"]] = Job(
            cell["product"], int(cell["takt"]), int(cell["weight"]), due
        )
    return jobs


def lateness(jobs: list[Job], table: Table) -> int:
    last, end, cost = START, 0, 0
    for job in jobs:
        end += table[last][job.product] + job.takt
        cost += job.weight * max(0, end - job.due)
        last = job.product
    return cost


def solve_book(jobs: dict[str, Job], table: Table, seconds: int) -> list[str] | None:
    """A circuit through the jobs, from a start that is its last node. Its hint is by due time."""
    model, refs = cp_model.CpModel(), sorted(jobs, key=lambda ref: jobs[ref].due)
    longest = max(max(row.values()) for row in table.values())
    horizon = sum(job.takt + longest for job in jobs.values())
    nodes = [jobs[ref] for ref in refs]
    ends = [model.new_int_var(0, horizon, "") for _ in nodes]
    start, arcs = len(nodes), []
    for one, other in permutations(range(start + 1), 2):
        follows = model.new_bool_var("")
        model.add_hint(follows, other == (one + 1) % (start + 1))
        arcs.append((one, other, follows))
        if other != start:
            last = START if one == start else nodes[one].product
            step = table[last][nodes[other].product] + nodes[other].takt
            earlier = 0 if one == start else ends[one]
            model.add(ends[other] >= earlier + step).only_enforce_if(follows)
    model.add_circuit(arcs)
    model.add_no_overlap(
        model.new_fixed_size_interval_var(end - job.takt, job.takt, "")
        for job, end in zip(nodes, ends)
    )
    lates = [model.new_int_var(0, horizon, "") for _ in nodes]
    for job, end, late in zip(nodes, ends, lates):
        model.add(late >= end - job.due)
    model.minimize(sum(job.weight * late for job, late in zip(nodes, lates)))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    # With fewer, CP-SAT leaves out most of its strategies.
    solver.parameters.num_workers = 8
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return [ref for _, ref in sorted(zip(map(solver.value, ends), refs))]


def solve_tour(names: list[str], table: Table, seconds: int) -> list[str] | None:
    places = pywrapcp.RoutingIndexManager(len(names), 1, 0)
    model = pywrapcp.RoutingModel(places)
    matrix = [[table[one][other] for other in names] for one in names]
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(matrix))
    settings = pywrapcp.DefaultRoutingSearchParameters()
    methods = routing_enums_pb2.LocalSearchMetaheuristic
    settings.local_search_metaheuristic = methods.GUIDED_LOCAL_SEARCH
    settings.time_limit.seconds = seconds
    solution = model.SolveWithParameters(settings)
    if solution is None:
        return None
    tour, place = [], model.Start(0)
    while not model.IsEnd(place):
        tour.append(names[places.IndexToNode(place)])
        place = solution.Value(model.NextVar(place))
    return tour


def cost_of(config: Path, start: datetime, action: str, argument: str) -> int | None:
    (line,) = tomllib.loads(config.read_text())["line"].values()
    table = read_table(config.with_name(line["rule"][0]["file"]))
    jobs = {}
    if "book" in line:
        jobs = read_jobs(config.with_name(line["book"]), line["columns"], start)
    names = sorted(jobs or line["products"])
    if action == "score":
        order = json.loads(argument)
    elif jobs:
        order = solve_book(jobs, table, int(argument))
    else:
        order = solve_tour(names, table, int(argument))
    if order is None:
        return None
    if sorted(order) != names:
        sys.exit(f"{config}: the sequence does not have each item once")
    if jobs:
        return lateness([jobs[ref] for ref in order], table)
    return sum(table[one][other] for one, other in pairwise(order + order[:1]))


if __name__ == "__main__":
    config, start, action, argument = sys.argv[1:]
    cost = cost_of(Path(config), datetime.fromisoformat(start), action, argument)
    print(json.dumps(cost))
