"""Words errors and notes for the organizer's pages.

The services name fields, methods and options as a program sends them. The pages have their own
terms, and their own template for each message that must point at a form's controls.
"""

from dataclasses import dataclass, field

from app.services.inputs.fields import Malformed
from app.web.organizer.edits import EditedMeanwhile
from pairfund.errors import PairfundError
from pairfund.messages import Message

_COLUMNS = "under “Which column is which?”"
_READING = "under “Reading options”"

TERMS = {
    "agent": "voter",
    "Agent": "Voter",
    "agents": "voters",
    "Agents": "Voters",
    "an agent": "a voter",
    "key": "id",
    "keys": "ids",
    "a key": "an id",
    "the encoding option": f"the text encoding {_READING}",
    "The locale option": f"The number style {_READING}",
    "the sheet option": f"the workbook sheet {_READING}",
    "The sheet option": f"The workbook sheet {_READING}",
    "the row filter": "“Keep only rows where”",
    "The row filter": "“Keep only rows where”",
}
# By a message's code. A template can use any parameter that every message with the code has.
TEMPLATES = {
    "at_field": "{cause}",
    "invalid_cursor": "This list has no such page. Open it again from its start.",
    # Rounds
    "select_or_budget": "give either a budget or a number of projects.",
    "unknown_method": "choose one from the list",
    "needs_method": "the chosen method does not use this. Leave it empty.",
    "staged_method": "In this round everyone waits for each stage, so a stranger who joined and "
    "left would hold it up. Invite each voter instead.",
    "too_many_comparisons": "with {projects:,} projects, this method would {cause}. "
    "Choose a method that asks less of each voter.",
    "no_reading_lists": "In this round everyone reads every project.",
    "round_open": "The voting has opened, so the rules, the list of projects and their costs can "
    "no longer change.",
    "round_closed": "The voting has closed, so this can no longer change.",
    "confirmation_needed": "the voting has opened, so its ballots would be deleted too. "
    "Type the id to confirm.",
    "no_rounds": "there are no ballots yet. Add the projects and the budgets.",
    "is_an_election": "An election has this for each of its ballots. Choose one on its overview.",
    "part_of_election": "This is the same for all ballots, so do it on the election’s own pages.",
    "no_stages": "This round has no stages.",
    "project_not_found": "This round has no such project.",
    # Files
    "body_too_large": "This file is above the limit of {most} MB. Nothing was stored.",
    "no_header": "No header was recognised, so every line is a {role}, starting with {first}. "
    f"If that is a header, choose it {_COLUMNS}.",
    "columns_guessed": "The file has no header, so every row is a person: {read}. "
    f"Choose any other columns {_COLUMNS}.",
    "row_numbers": "The column {header} seems only to number the rows. "
    f"If it is the voter id, choose it {_COLUMNS}.",
    "unknown_role": "A column cannot be mapped to {role}.",
    "unread_column": f"{{headers}} could each be the {{role}}. Choose its column {_COLUMNS}.",
    "ambiguous_column": "Row {line}: the columns {headers} could each be the {role}. "
    f"Choose its column {_COLUMNS}.",
    "map_role": f"Choose its column {_COLUMNS}, or add a header row.",
    "map_key": f"{{cause}}. Choose another column for the id {_COLUMNS}, "
    "or number the projects by row",
    "map_judgment": f"Choose, {_COLUMNS}, a winner and a loser; or left and right, "
    "with a probability, a winner, their scores or their wins.",
    "ambiguous_number": f"could mean {{large}} or {{small:f}}. Choose the number style {_READING}",
    "pair_not_scheduled": "Row {row.line}: this round uses only the pairs that it schedules, "
    "and no open stage holds '{row.left}' and '{row.right}'.",
    "repeated_judgment": "Row {row.line}: '{row.agent}' has answered this pair already, {where}. "
    f"Say {_READING} what to do if a voter repeats a pair.{{online}}",
}
_WHOLE = "give a whole number."
# By the kind of pydantic's error. Its own sentences are for programmers, and are never shown.
_MALFORMED = {
    "greater_than_equal": "must be {ge:,} or more.",
    "less_than_equal": "must be {le:,} or less.",
    "too_long": "there can be at most {max_length:,}.",
    "too_short": "there must be at least {min_length:,}.",
    "literal_error": "choose one from the list.",
    "int_parsing": _WHOLE,
    "int_type": _WHOLE,
    "finite_number": "give a number.",
    "missing": "fill this in.",
}
# Where an error about the whole round is put right.
_PAGES = {
    "no_rounds": "/projects",
    "too_few_projects": "/projects",
    "missing_cost": "/projects",
    "unknown_category": "/limits",
    "duplicate_category": "/limits",
    "unknown_project": "/limits",
}


def in_page_words(message: str) -> str:
    """Return a message as the pages word it. Plain text, as in an old log entry, is unchanged."""
    if not isinstance(message, Message):
        return message
    return message.reword(TEMPLATES, lambda term: TERMS.get(term, term.replace("_", " ")))


def as_sentence(message: str) -> str:
    """Return a message as the pages word it, with a capital so that it can stand alone."""
    text = in_page_words(message)
    return text[:1].upper() + text[1:]


def page_to_mend(error: PairfundError) -> str:
    return _PAGES.get(error.code, "/settings")


@dataclass
class Fault:
    """The error of a refused form. The control that it is about claims it during rendering."""

    control: str | None
    cause: str
    about_a_field: bool
    label: str | None = None
    # By control: what someone else saved meanwhile, and the label that claimed it.
    clashes: dict[str, str] = field(default_factory=dict)
    clash_labels: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, error: PairfundError) -> "Fault":
        if isinstance(error, Malformed) and error.kind != "value_error":
            wording = _MALFORMED.get(error.kind, "this cannot be used. Check it, and try again.")
            cause = wording.format_map(error.bounds)
        else:
            cause = in_page_words(error.cause)
        control = _control(error.field) if error.field else None
        clashes = error.clashes if isinstance(error, EditedMeanwhile) else {}
        return cls(control, cause, error.at is not None, clashes=clashes)

    @property
    def sentence(self) -> str:
        return as_sentence(self.cause)

    def claim(self, control: str, label: str) -> bool:
        if control in self.clashes:
            self.clash_labels[control] = label
        if control == self.control:
            self.label = label
        return control == self.control


def _control(field: str) -> str:
    """Return the form's control for a field as the API names it: `[0].cost` or `names[3]`."""
    name = field.partition("].")[2] if field.startswith("[") else field
    if name.startswith("category_caps."):
        return name
    name = name.partition("[")[0]
    return {"value_range": "lowest", "people": "names"}.get(name, name)
