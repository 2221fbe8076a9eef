"""`pairfund verify`: recount an exported round."""

import json
from pathlib import Path
from typing import Annotated

import typer

from app.errors import InvalidInput


def verify(
    bundle: Annotated[Path, typer.Argument(help="A closed round's bundle.", show_default=False)],
    digest: Annotated[
        str | None,
        typer.Option(metavar="PUBLISHED", help="The digest that the public result shows."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Recount an exported round, offline. Exits with 1 if anything differs."""
    from app.count.recount import recount

    try:
        result = recount(_read(bundle), digest)
    except InvalidInput as error:
        if as_json:
            print(json.dumps({"verified": False, "code": error.code, "message": error.message}))
        typer.echo(f"Not verified: {error.message}", err=True)
        raise typer.Exit(1) from None

    record, selected = result.record, result.portfolio.selected
    imported = 0 if record.answer_imported is None else int(record.answer_imported.sum())
    if as_json:
        report = {
            "verified": True,
            "digest": result.digest,
            "published_digest_checked": digest is not None,
            "selected": selected,
            "stages": len(record.stages),
            "judgments": len(record.answers),
            "imported": imported,
            "estimates": len(record.estimates),
        }
        print(json.dumps(report))
        return
    # Keys are quoted with `repr`, so that a bundle cannot send commands to the terminal.
    print(f"Verified: the recount gives the bundle's result for {record.title!r}.")
    print(f"Selected:  {', '.join(map(repr, selected)) or 'nothing'}")
    print(f"Judgments: {len(record.answers):,} ({imported:,} imported)")
    print(f"Estimates: {len(record.estimates):,}")
    print(f"Stages:    {len(record.stages):,}")
    print(f"Digest:    {result.digest}")
    if digest is None:
        print("Compare this digest with the published one, or pass that as --digest.")
    else:
        print("It is the published digest.")


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        message = f"Cannot read {str(path)!r}: {error.strerror}."
        raise InvalidInput("unreadable_file", message) from None
