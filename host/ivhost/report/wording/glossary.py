"""The terms of a report in plain words, from glossary.toml."""

import re
import tomllib
from importlib import resources


def terms_in(text: str) -> dict[str, str]:
    """Each term that `text` uses, with what it means."""
    terms = tomllib.loads(resources.files(__package__).joinpath("glossary.toml").read_text(encoding="utf-8"))
    return {
        term: entry["means"]
        for term, entry in terms.items()
        if re.search(entry.get("found", term), text, re.IGNORECASE)
    }
