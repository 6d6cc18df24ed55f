"""The HTML. The templates escape every value, so a user's text stays text."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import jinja2
from markupsafe import Markup

from ivcore import __version__
from ivcore.protocol import records
from ivhost.aliases import Result
from ivhost.archive import ranking
from ivhost.report.charts.style import MODE_COLOURS, inline_svg
from ivhost.report.page.module import ModulePage
from ivhost.report.parts import Chart, Section
from ivhost.report.wording import plain
from ivhost.words import explain, texts

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # HTML does not allow them


def render(
    title: str | None,
    rows: list[Result],
    pages: Sequence[ModulePage],
    sections: Sequence[Section],
    errors: Sequence[Result],
) -> str:
    """The page for a ranking, the `pages` of some of its modules, and the stress tests' `sections`."""
    faulty = [row for row in rows if row["verdict"] in records.MODES]
    subject = rows[0]["module"] if len(rows) == 1 else "Site report" if rows else "Stress-test report"
    template = _environment().get_template("report.html")
    html = template.render(
        title=title or subject,
        today=date.today().isoformat(),
        rows=rows,
        faulty=faulty,
        unsettled=[row for row in rows if row["verdict"] == "inconclusive"],
        lost_w=sum(row["lost_w"] or 0 for row in faulty),
        site_w=sum(row["baseline_p_mp"] or 0 for row in rows),
        jobs=_jobs(rows),
        shared=ranking.shared_causes(rows),
        pages=pages,
        detailed={page.row["rank"] for page in pages},
        sections=sections,
        errors=errors,
    )
    return _CONTROL.sub("\ufffd", html)


def _jobs(rows: list[Result]) -> list[Result]:
    """Each action once, with the modules that need it and the watts at stake, the most first."""
    needing = defaultdict(list)
    for row in rows:
        if row["verdict"] == "inconclusive":
            needing["inconclusive", row["action"]].append((row, 0.0))
            continue
        for cause in explain.to_act_on(row["causes"]):
            at_stake = (cause["loss_pct"] or 0) * (row["baseline_p_mp"] or 0) / 100
            needing[cause["mode"], texts.ACTIONS[cause["mode"]]].append((row, at_stake))
    jobs = [
        {
            "mode": mode,
            "action": action,
            "rows": [row for row, _ in found],
            "lost_w": sum(w for _, w in found),
        }
        for (mode, action), found in needing.items()
    ]
    return sorted(jobs, key=lambda job: -job["lost_w"])


def _environment() -> jinja2.Environment:
    numbers = itertools.count()

    def svg(chart: Chart) -> Markup:
        return Markup(inline_svg(chart.figure, f"f{next(numbers)}-", chart.caption))

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        explain=explain, texts=texts, words=plain, colours=MODE_COLOURS, version=__version__
    )
    filters = (svg, plain.arrow, plain.cause, plain.day, plain.sentence, plain.unbroken, plain.watts)
    environment.filters.update({function.__name__: function for function in filters})
    return environment
