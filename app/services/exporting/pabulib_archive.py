"""An election as a ZIP that holds one Pabulib file for each of its rounds."""

import io
import re
import unicodedata
import zipfile

from app.services.access.roles import Organizer
from app.services.elections.members import each_round
from app.services.exporting.exports import Download, export_election
from app.services.exporting.schemas import PabulibMeta
from app.services.rounds.configuration import get_settings
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime

_NAME_LENGTH = 60


class _PlacedMeta(PabulibMeta):
    district: str | None
    subunit: str | None


def export_archive(runtime: Runtime, organizer: Organizer, meta: PabulibMeta) -> Download:
    """Return the ZIP. Each file names its district, and the round's title is its `subunit`."""
    rounds, file = each_round(runtime, organizer), io.BytesIO()
    citywide = sum(round.district is None for _, round in rounds)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for own, round in rounds:
            # Pabulib gives a city's one citywide ballot no subunit.
            subunit = round.title if round.district or citywide > 1 else None
            placed = _PlacedMeta(**dict(meta), district=round.district, subunit=subunit)
            archive.writestr(_name(round), b"".join(export_election(runtime, own, placed).parts))
    return Download(f"{get_settings(runtime, organizer).id}-pabulib.zip", iter([file.getvalue()]))


def _name(round: RoundSettings) -> str:
    """Name a round's file.

    The title's letters and digits make the name readable, and the id makes it unique.
    """
    unaccented = (
        c for c in unicodedata.normalize("NFKD", round.title) if not unicodedata.combining(c)
    )
    words = re.findall(r"\w+", "".join(unaccented).lower()[:_NAME_LENGTH])
    return unicodedata.normalize("NFC", "-".join([*words, round.id])) + ".pb"
