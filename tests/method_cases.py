"""Running a test for each method."""

import pytest

from pairfund.core.methods import METHODS


def each_method(names):
    """Parametrize `method`. Staged methods share their SQL, so PostgreSQL runs only `quicksort`."""
    cases = [pytest.param(name, marks=_marks_for(name)) for name in names]
    return pytest.mark.parametrize("method", cases)


def _marks_for(method):
    repeats_sql = METHODS[method].schedule == "staged" and method != "quicksort"
    return [pytest.mark.sqlite_only] if repeats_sql else []
