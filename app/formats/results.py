"""A record's portfolio and matrix, with projects named by key and amounts as decimals."""

import math

import numpy as np

from app.core.bradley_terry import Solver
from app.core.constraints import Constraints
from app.core.methods import METHODS
from app.core.money import format_minor
from app.core.record import Record
from app.core.selection import explain, greedy
from app.formats.portfolio import Diagnostics, Matrix, Portfolio, RankedProject


def build_portfolio(record: Record, *, final: bool, solver: Solver = "auto") -> Portfolio:
    rules, projects, evidence = record.rules, record.projects, record.evidence()
    ranking = METHODS[rules.method].rank(record.setup(), evidence)
    constraints = Constraints.of(rules, projects)
    chosen = greedy(ranking.order[None], constraints)[0]
    rule = "top" if rules.budget is None else rules.selection
    verdicts = explain(ranking.order, chosen, constraints, rule)

    def money(amount: int | None) -> str | None:
        return None if amount is None else format_minor(amount, rules.decimals)

    rows = []
    for index, verdict in zip(ranking.order.tolist(), verdicts, strict=True):
        project = projects[index]
        score = None if math.isnan(ranking.score[index]) else float(ranking.score[index])
        rows.append(
            RankedProject(
                key=project.key,
                title=project.title,
                rank=len(rows) + 1,
                log_strength=score if ranking.fit else None,
                score=score,
                interval=None,
                chance=None,
                benefit=None,
                answers=int(evidence.answers.involving([index]).sum()),
                cost=money(project.cost),
                category=project.category,
                selected=bool(chosen[index]),
                reason=verdict.reason,
                explanation=verdict.reason,
                blocked_by=[projects[p].key for p in verdict.blocked_by],
            )
        )
    skipped = int(np.isnan(evidence.answers.probability).sum())
    return Portfolio(
        selected=[row.key for row in rows if row.selected],
        ranking=rows,
        warnings=[],
        final=final,
        method=rules.method,
        select=rules.select,
        budget=money(rules.budget),
        currency=rules.currency,
        total_cost=None,
        withdrawn=[p.key for p in projects if p.withdrawn is not None],
        agents=len(np.union1d(evidence.answers.agent, evidence.estimates.agent)),
        answers=len(evidence.answers) - skipped,
        skipped=skipped,
        converged=ranking.fit.converged if ranking.fit else None,
        firmness="",
        diagnostics=Diagnostics(left_share=None, constant_agents=[], leave_one_out=None),
    )


def build_matrix(record: Record) -> Matrix:
    setup = record.setup()
    probabilities, counts = record.evidence().pooled(setup).matrices()
    active = np.ix_(setup.active, setup.active)
    return Matrix(
        keys=[record.projects[project].key for project in setup.active],
        probabilities=[
            [None if math.isnan(cell) else cell for cell in row]
            for row in probabilities[active].tolist()
        ],
        counts=counts[active].astype(np.int64).tolist(),
    )
