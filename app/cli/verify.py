"""`pairfund verify`: recount an exported round."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import pairfund
from pairfund.count.awards import Awards
from pairfund.errors import InvalidInput

_REPORTED = (
    *("digest", "published_digest_checked", "selected"),
    *("stages", "judgments", "imported", "estimates"),
)
# The words on the voter's buttons, by the chance given to the chosen project. 1 is a plain choice.
_SURENESS = {
    **{0.6: " (not very sure)", 0.7: " (fairly sure)", 0.8: " (sure)"},
    **{0.9: " (very sure)", 0.99: " (certain)", 1.0: ""},
}


def verify(
    bundle: Annotated[Path, typer.Argument(help="A closed round's bundle.", show_default=False)],
    digest: Annotated[
        str | None,
        typer.Option(metavar="PUBLISHED", help="The digest that the public result shows."),
    ] = None,
    receipt: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Also show the sealed ballot that has this receipt."),
    ] = None,
    decisions: Annotated[
        Path | None,
        typer.Option(metavar="RECORD", help="Also check this record of the round's decisions."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Recount an exported round, offline. Exits with 1 if anything differs."""
    try:
        result = pairfund.verify(bundle, digest, receipt=receipt, decisions=decisions)
    except InvalidInput as error:
        if as_json:
            print(json.dumps({"verified": False, "code": error.code, "message": error.message}))
        typer.echo(f"Not verified: {error.message}", err=True)
        raise typer.Exit(1) from None

    if as_json:
        report = {"verified": True} | {name: getattr(result, name) for name in _REPORTED}
        if result.awards:
            report["awards"] = result.awards.model_dump(mode="json")
        print(json.dumps(report | ({"ballot": result.ballot} if result.ballot else {})))
        return
    # Keys and titles are quoted with `repr`, so that a bundle cannot send commands to the terminal.
    print(f"Verified: the recount gives the bundle's result for {result.title!r}.")
    print(f"Selected:  {', '.join(map(repr, result.selected)) or 'nothing'}")
    if (shares := result.portfolio.shares) and (share := result.portfolio.share):
        print(f"Share:     {share} for each of {shares.agents:,} agents")
    print(f"Judgments: {result.judgments:,} ({result.imported:,} imported)")
    print(f"Estimates: {result.estimates:,}")
    print(f"Stages:    {result.stages:,}")
    print(f"Digest:    {result.digest}")
    if digest is None:
        print("Compare this digest with the published one, or pass that as --digest.")
    else:
        print("It is the published digest.")
    if result.awards:
        _print_awards(result.awards)
    if result.ballot:
        _print_ballot(result.ballot)


def _print_awards(awards: Awards) -> None:
    print("\nVerified: the record's awards follow from this count and its decisions.")
    print(f"Decisions: {len(awards.decisions):,}")
    print(f"Awarded:   {', '.join(repr(award.key) for award in awards.items) or 'nothing'}")
    for change in awards.changes:
        amount = f", {change.amount}" if change.amount else ""
        print(f"  {change.key!r}: {change.outcome.replace('_', ' ')}{amount}")
    if awards.total is not None:
        print(f"Total:     {awards.total}")
    print(f"Digest:    {awards.digest}")
    print("Compare this with the digest of the decisions that the result page shows.")


def _print_ballot(ballot: dict[str, Any]) -> None:
    def named(key: str) -> str:
        title = ballot["titles"][key]
        return repr(title) + (" (withdrawn)" if key in ballot["withdrawn"] else "")

    fate = "was voided, and does not count" if ballot["voided"] else "is in the count"
    print(
        f"\nThe ballot with the receipt {ballot['receipt']} is number {ballot['seat']}. It {fate}."
    )
    for row in ballot["judgments"]:
        print(f"  {_answer(named(row['left']), named(row['right']), row['probability'])}.")
    for key, value in ballot["estimates"].items():
        print(f"  You gave {named(key)} the value {value:.15g}.")
    for label, name in (("Favourites", "favourites"), ("Conflicts of interest", "conflicts")):
        if ballot[name]:
            print(f"  {label}: {', '.join(map(named, ballot[name]))}")


def _answer(left: str, right: str, probability: float | None) -> str:
    if probability is None:
        return f"You could not judge {left} against {right}"
    if probability == 0.5:
        return f"You found {left} and {right} about equal"
    chosen, other = (left, right) if probability > 0.5 else (right, left)
    lean = max(probability, 1 - probability)
    sureness = _SURENESS[min(_SURENESS, key=lambda level: abs(level - lean))]
    return f"You chose {chosen} over {other}{sureness}"
