"""Finding the project that a file in a ZIP is named after."""

import re
from collections import defaultdict
from collections.abc import Collection

from pairfund import limits
from pairfund.text import folded


class FileKeys:
    def __init__(self, keys: Collection[str]) -> None:
        self.keys = keys
        self._alike = defaultdict(list)
        for key in keys:
            self._alike[_loosely(key)].append(key)

    def of_file(self, path: str) -> str | None:
        """Return the key that a path ends in, before its extension."""
        return self.at_end(re.sub(r"\.[A-Za-z]{3,4}$", "", path))

    def at_end(self, path: str) -> str | None:
        """Return the key that a path ends in. A key may hold slashes, so the longest is taken."""
        steps = path.split("/")[-limits.KEY_LENGTH :]
        for start in range(len(steps)):
            stem = "/".join(steps[start:])[-2 * limits.KEY_LENGTH :]
            if stem in self.keys:
                return stem
            if len(found := self._alike.get(_loosely(stem), [])) == 1:
                return found[0]
        return None


def _loosely(name: str) -> str:
    """Return a name without case, or the characters that a file's name cannot hold."""
    return re.sub(r'[/\\:*?"<>|_-]', "_", folded(name))
