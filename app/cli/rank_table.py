"""A portfolio for a terminal. Whatever came from a file is printed as text, never as markup."""

import re
from decimal import Decimal

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pairfund.count.portfolio import Portfolio, RankedProject, Reason
from pairfund.formats.parsing.cells import listed

# Control characters, and the marks that would reverse the rest of a row.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_OUTCOMES: dict[Reason, str] = {
    "over_budget": "no: budget",
    "over_category_cap": "no: cap",
    "excluded_by_alternative": "no: exclusive",
    "too_few_agents": "no: too few agents",
    "equal_shares": "yes: favourites",
}
# The columns that may wrap, and the width below which they are hard to read.
_WRAPPED = {"Key": 16, "Title": 20}
_PIPE_WIDTH = 200


def print_portfolio(portfolio: Portfolio) -> None:
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH

    def plain(text: str) -> Text:
        safe = _ACTIVE.sub(" ", text)
        return Text(safe.encode(console.encoding, "backslashreplace").decode(console.encoding))

    rows = portfolio.ranking
    columns = {
        "Rank": [str(row.rank) for row in rows],
        "Key": [row.key for row in rows],
        "Title": ["" if row.title == row.key else row.title for row in rows],
        "Strength": [_signed(row.log_strength) for row in rows],
        "Score": [_signed(row.score if row.log_strength is None else None, 2) for row in rows],
        "90% interval": [_interval(row) for row in rows],
        "Chance": ["" if row.chance is None else f"{row.chance:.0%}" for row in rows],
        "Favourites": [f"{row.favourites:,}" if portfolio.shares else "" for row in rows],
        "Left": [_amount(row.supporters.left if row.supporters else None) for row in rows],
        "Cost": [_amount(row.cost) for row in rows],
        "Funded": [_OUTCOMES.get(row.reason, "yes" if row.selected else "no") for row in rows],
    }
    columns = {header: cells for header, cells in columns.items() if any(cells)}
    for optional in ("90% interval", "Strength"):
        if _least_width(columns) > console.width:
            columns.pop(optional, None)
    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in columns:
        if header in _WRAPPED:
            least = min(_WRAPPED[header], max(map(cell_len, columns[header])))
            table.add_column(header, overflow="fold", min_width=least)
        else:
            table.add_column(
                header, justify="left" if header == "Funded" else "right", no_wrap=True
            )
    cut = max((row.rank for row in rows if row.selected), default=0)
    for row, cells in zip(rows, zip(*columns.values(), strict=True), strict=True):
        style = "bold" if row.selected else None
        table.add_row(*map(plain, cells), style=style, end_section=row.rank == cut)
    console.print(table)
    console.print()
    warnings = [
        f"Warning: {notice.message}"
        + (f" ({listed(notice.projects, 5)})" if notice.projects else "")
        for notice in portfolio.warnings
    ]
    for line in filter(
        None, (_summary(portfolio), _shares(portfolio), portfolio.firmness, *warnings)
    ):
        console.print(plain(line))


def _least_width(columns: dict[str, list[str]]) -> int:
    widths = {header: max(map(cell_len, [header, *cells])) for header, cells in columns.items()}
    return sum(min(width, _WRAPPED.get(header, width)) + 2 for header, width in widths.items()) - 2


def _summary(portfolio: Portfolio) -> str:
    spending = ""
    if portfolio.budget is not None:
        budget = f"{_amount(portfolio.budget)} {portfolio.currency or ''}".strip()
        spending = f" for {_amount(portfolio.total_cost)} of {budget}"
    if shares := portfolio.shares:
        cost = f" for {_amount(shares.spent)}" if shares.spent else ""
        spending += f", {shares.funded} of them from favourites{cost}"
    if raised := portfolio.raised_shares:
        spending += f", with each share raised from {_amount(raised.first)}"
        spending += f" to {_amount(raised.last)}{'' if raised.every_step else ' by bisection'}"
    return (
        f"Funded {len(portfolio.selected)} of {len(portfolio.ranking)} projects{spending}. "
        f"Answers: {portfolio.answers:,}. Agents: {portfolio.agents:,}."
    )


def _shares(portfolio: Portfolio) -> str:
    if portfolio.share is None:
        return ""
    share = f"{_amount(portfolio.share)} {portfolio.currency or ''}".strip()
    legend = (
        " 'Left' is what a project's supporters still had, after paying for their other favourites."
    )
    shown = any(row.supporters for row in portfolio.ranking)
    return f"Each agent's share was {share}.{legend if shown else ''}"


def _signed(value: float | None, digits: int = 4) -> str:
    return "" if value is None else f"{value:z.{digits}f}"


def _interval(row: RankedProject) -> str:
    interval = row.interval
    return f"{_signed(interval.low, 2)} to {_signed(interval.high, 2)}" if interval else ""


def _amount(amount: str | None) -> str:
    return "" if amount is None else f"{Decimal(amount):,f}"
