"""The HTML. The templates escape every value, so a user's text stays text."""

import re
from collections.abc import Sequence
from datetime import date

import jinja2
from markupsafe import Markup

from ivcore import __version__
from ivhost import losses
from ivhost.aliases import Result
from ivhost.archive import ranking
from ivhost.report.charts.style import MODE_COLOURS
from ivhost.report.page.module import ModulePage
from ivhost.report.page.particulars import Particulars
from ivhost.report.parts import Section
from ivhost.report.wording import client, finding, glossary
from ivhost.words import texts

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # HTML does not allow them


def render(
    title: str | None,
    particulars: Particulars,
    tolerance_pct: float,
    rows: list[Result],
    pages: Sequence[ModulePage],
    sections: Sequence[Section],
    errors: Sequence[Result],
) -> str:
    """The page for a ranking, the `pages` of some of its modules, and the stress tests' `sections`."""
    subject = (particulars.of(rows)["Site"] or "Site report") if rows else "Stress-test report"
    environment = _environment()
    environment.globals.update(
        title=title or (rows[0]["module"] if len(rows) == 1 else subject),
        today=date.today().isoformat(),
        particulars=particulars,
        tolerance=f"{tolerance_pct:g} %",
        rows=rows,
        checks={row["rank"]: losses.power_check(row, tolerance_pct) for row in rows},
        shared=ranking.shared_causes(rows),
        pages=pages,
        detailed={page.row["rank"] for page in pages},
        sections=sections,
        errors=errors,
    )
    main = environment.get_template("main.html").render()
    terms = glossary.terms_in(re.sub(r"<[^>]*>", " ", main))
    html = environment.get_template("report.html").render(main=Markup(main), terms=terms)
    return _CONTROL.sub("\ufffd", html)


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        client=client, finding=finding, texts=texts, colours=MODE_COLOURS, version=__version__
    )
    filters = (client.arrow, client.day, client.typeset, finding.mode_title, finding.sentence, finding.watts)
    environment.filters.update({function.__name__: function for function in filters})
    environment.tests["needs_attention"] = finding.needs_attention
    return environment
