import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest

from ivcore.module import Module
from ivhost.archive import fleet
from ivhost.diagnosis import diagnose_folder
from ivhost.files import read_module, write_module
from ivhost.report import write_report
from ivhost.report.page.stress_sources import sections_for
from ivhost.report.wording import finding
from ivhost.stress.examples import write_rows
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, chamber, faults, instrument
from tests.benchmarks import fleet as benchmark
from tests.host.archive.devices import Tracer
from tests.host.conftest import HOSTILE


class Page(HTMLParser):
    """A report as a browser parses it: its elements, and the text that a reader sees."""

    def __init__(self, path):
        super().__init__()
        self.source = path.read_text(encoding="utf-8")
        self.elements, self._text = [], []
        self.feed(self.source)
        self.text = " ".join("".join(self._text).split())
        self.glued = re.sub(r"<[^>]*>", "", self.source)  # as it is copied, or read aloud

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self._text.append(" " if self.cdata_elem == "style" else data + " ")

    def count(self, tag):
        return [name for name, _ in self.elements].count(tag)

    def values(self, attribute):
        return [found[attribute] for _, found in self.elements if attribute in found]

    def has_in_order(self, *phrases):
        return re.search(".*".join(map(re.escape, phrases)), self.text) is not None


@pytest.fixture
def report(tmp_path):
    def write(*sources, **options):
        assert write_report(sources, tmp_path / "report.html", **options)["errors"] == []
        return Page(tmp_path / "report.html")

    return write


@pytest.fixture(scope="module")
def page(roof, tmp_path_factory):
    out = tmp_path_factory.mktemp("report") / "report.html"
    write_report([roof / "A-01"], out)
    return Page(out)


def test_a_module_opens_with_verdict_loss_and_action_and_then_gives_the_evidence(page, roof):
    result = diagnose_folder(roof / "A-01")
    assert page.has_in_order(
        "Simulated data",
        finding.headline(result),
        f"Power lost {result['loss_pct'] * result['baseline_p_mp'] / 100:.0f} W",
        f"{result['loss_pct']:.1f} ±",
        result["action"],
        "Measured against expected",
        "I-V curves",
        "Baseline",
        "Measured",
        "P-V curves",
        "Power (W)",
        "10⁻³",
        "Region A",
        "Region B",
        f"{result['changes']['ff']:.1f} %".replace("-", "−"),
        "↑↑↑↑ ✓",
        "Table VII",
        "Over time",
        "It has been growing",
        "Conditions and warnings",
    )
    assert page.count("svg") == 5


def test_the_page_needs_no_network_and_its_links_and_ids_are_sound(page):
    ids = page.values("id")
    targets = page.values("href") + page.values("xlink:href") + re.findall(r"url\((.*?)\)", page.source)
    assert targets and set(targets) <= {"#" + name for name in ids}
    assert len(ids) == len(set(ids))
    assert not page.values("src") and not page.count("script") and "@import" not in page.source


def test_a_site_opens_with_the_ranking(report, site_db):
    page, rows = report(site_db, title="Barn roof", most=1), fleet(site_db)
    assert re.search(r"(?<=\w)\d warning", page.glued) is None
    assert page.has_in_order(
        "Barn roof",
        "3 of 4 modules need attention",
        *(row["module"] for row in rows),
        "What to do",
        *(row["action"] for row in rows[:2]),
        "2 of the 3 modules in string A have PID",
        "I-V curves",
    )
    assert page.count("article") == 1


def test_one_module_of_an_archive_keeps_what_its_string_shares(report, site_db):
    page = report(site_db, modules=["A-02"])
    assert page.has_in_order("A-02", "PID: ", "2 of the 3 modules", "A trend needs")
    assert "B-01" not in page.text


def test_a_large_site_has_what_to_do_before_the_tail_of_its_ranking(report, tmp_path, site_db):
    benchmark.multiply(shutil.copy(site_db, tmp_path), 40)
    page = report(tmp_path / "site.db", most=0)
    assert page.has_in_order("What to do", "The rest of the ranking")
    assert len(set(re.findall(r"[ABM]-\d+", page.text))) == 40


def test_a_device_is_drawn_from_its_summaries_and_says_so(report, tmp_path):
    Tracer("A-07").take_baseline().live(4, "cell_damage").sync(tmp_path / "site.db")
    Tracer("A-08", seed=1).sync(tmp_path / "site.db")
    page = report(tmp_path / "site.db")
    assert page.has_in_order("Cell damage: cracked", "P-V curves", "Region B", "A-08", "no verdict yet")
    assert "ivtracer device" in page.text


@pytest.mark.parametrize(
    ("lacking", "charts", "words"),
    [
        ("*/*dark*", 2, "no dark curves"),
        ("*/*-[fl]*", 2, "no light curves"),
        ("current/*", 4, "no usable sweep"),
    ],
)
def test_a_missing_measurement_costs_its_chart_and_gives_a_warning(
    report, roof, tmp_path, lacking, charts, words
):
    folder = shutil.copytree(roof / "A-02", tmp_path / "A-02")
    for file in folder.glob(lacking):
        file.unlink()
    page = report(folder)
    assert page.count("svg") == charts
    assert page.has_in_order("Read the", "Conditions and warnings", words)


def test_names_stay_text(report, hostile_db):
    page = report(hostile_db, title="</title><script>", most=1)
    assert not page.count("script") and not page.count("img")
    for name in [*HOSTILE[:-1], "</title><script>", "=&amp;.csv"]:
        assert name in page.text
    assert "\x1b" not in page.source


def test_a_stress_test_gets_its_section_after_the_modules(report, site_db, tmp_path):
    rows = chamber.spot_readings(PVModule(DESIGNS["multi-60"]), 0)
    table = write_rows(tmp_path / "spot.csv", rows)
    (section,) = sections_for(table)
    page = report(table, site_db, most=0)
    assert page.has_in_order("need attention", section.title, section.summary, *section.tables[0].rows[0])
    assert page.count("svg") == len(section.figures)
    assert report(table).text.startswith("Stress-test report")


def test_a_source_that_fails_is_named_in_the_page_and_the_others_are_reported(cli, site_db, tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    sources = [tmp_path / "gone", site_db, tmp_path / "notes.txt", site_db]
    done = cli("report", *sources, "--most", 0, "--out", tmp_path / "r.html", "--json")
    assert done.status == 1
    assert ["error" in result for result in done.results] == [True, True, False]
    assert done.results[-1]["modules"] == 4
    assert Page(tmp_path / "r.html").has_in_order("could not be read", "gone", "notes.txt")


def test_with_nothing_to_report_the_old_report_stays(cli, site_db, tmp_path):
    out = tmp_path / "r.html"
    out.write_text("old")
    assert cli("report", tmp_path / "gone", "--out", out).status == 1
    assert "did you mean" in cli("report", site_db, "--only", "A-1", "--out", out).err
    assert cli("report", site_db, "--out", site_db).status == 2
    assert out.read_text() == "old"


def test_one_finding_has_one_loss_and_one_uncertainty_everywhere(cli, page, report, roof, site_db):
    (result,) = cli("diagnose", roof / "A-01", "--json").results
    loss = f"{result['loss_pct']:.1f} ± {result['loss_sigma_pct']:.1f} %"
    watts = f"{result['loss_pct'] * result['baseline_p_mp'] / 100:.0f} W"
    views = [
        cli("diagnose", roof / "A-01").out,
        cli("fleet", site_db).out,
        cli("history", site_db, "A-01").out,
        report(site_db, most=0).text,
        page.text,
    ]
    assert all(loss in view and watts in view for view in views)
    assert " W" not in views[3].partition("What to do")[2].partition("The terms")[0]
    rated, expected, measured = map(int, re.search(r"(\d+) W Loss.* Pmp (\d+) W (\d+) W", page.text).groups())
    assert rated == expected and abs(expected - measured - int(watts[:-2])) <= 1


def test_the_heading_says_where_who_with_what_and_when(cli, roof, tmp_path):
    folder, out = shutil.copytree(roof / "A-02", tmp_path / "A-02"), tmp_path / "r.html"
    for file in folder.glob("*/*dark*"):
        file.unlink()
    with (folder / "module.toml").open("a") as file:
        file.write('serial = "SN 4711"\n')
    cli("report", folder, "--out", out, "--site", "Barn <roof>", "--operator", "Crew 2")
    assert (
        "Site Barn <roof> Serial number SN 4711 Measured by Crew 2 Measured with not stated "
        "Measured on 11 Apr 2026"
    ) in Page(out).text
    assert cli("report", roof, "--out", out, "--serial", "1").status == 2
    assert cli("report", folder, "--out", out, "--tolerance", "nan").status == 2


def test_power_passes_or_fails_at_the_stated_tolerance(report, page, site_db):
    assert page.has_in_order("Measured against expected, at STC Fail", "fails at a tolerance of 5 %")
    for tolerance, passing in ((2, 1), (6.5, 2), (20, 4)):
        text = report(site_db, most=0, tolerance_pct=tolerance).text
        assert f"{passing} of 4 pass, at a tolerance of {tolerance} %" in text
        assert (text.count(" Pass "), text.count(" Fail ")) == (passing, 4 - passing)


def test_each_term_that_a_page_uses_is_explained_once(page):
    body, _, terms = page.text.partition("The terms, in plain words")
    for term in ("STC", "PID", "Isc", "Voc", "Pmp", "J_Loss", "Baseline", "±"):
        assert term in body and term in terms
    assert page.text.count("Standard test conditions") == 1
    assert "Activation energy" not in terms


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    """One visit to five strings of twenty. S-2 has a bad connector, and S-4 more shade than that costs."""
    folder = tmp_path_factory.mktemp("export")
    new = PVModule(DESIGNS["perc-108-half"], 1)
    write_module(folder / "module.toml", Module(**new.datasheet(), modules_in_series=20))
    for number in range(1, 6):
        fault, loss = {2: ("connector", 9), 4: ("shade", 16)}.get(number, (None, 0))
        module = faults.apply(new, fault, faults.severity_for(new, fault, loss, 1), 1) if fault else new
        volts, amps = instrument.sweep(module, 900, 45, np.random.default_rng(number))
        lines = [
            "# Site: Barn roof",
            "# Operator: Crew 2",
            "# Instrument: Tracer 9",
            "# time: 2026-06-01T11:30Z",
        ]
        lines += ["# irradiance_w_m2: 900", "# temperature_c: 45", "voltage_v,current_a"]
        lines += [f"{20 * v:.2f},{i:.4f}" for v, i in zip(volts, amps, strict=True)]
        (folder / f"S-{number}.csv").write_text("\n".join(lines))
    return folder


def test_a_days_export_is_drawn_against_a_neighbour_and_every_loss_is_in_the_total(cli, report, export):
    results = cli("diagnose", export, "--json").results
    lost = sum(one["loss_pct"] * one["baseline_p_mp"] / 100 for one in results if one["verdict"] != "healthy")
    page = report(export, most=1)
    assert page.has_in_order(
        "Site Barn roof Measured by Crew 2 Measured with Tracer 9 Measured on 1 Jun 2026",
        "2 of 5 strings need attention, 1 at once",
        f"Power lost: {lost:,.0f} W",
        "3 of 5 pass",
        "For all of them: no dark curve",
        "S-2",
        "S-4",
        "20 modules in series",
        "against its neighbours",
        "A typical neighbour",
        "P-V curves",
    )
    assert lost == pytest.approx(20 * 390 * (0.09 + 0.16), rel=0.15)


def test_one_file_and_a_label_are_drawn_against_the_datasheet(cli, export, tmp_path):
    assert cli("report", export / "S-2.csv", "--module", export, "--out", tmp_path / "r.html").status == 0
    v_oc = 20 * read_module(export / "module.toml").v_oc
    page = Page(tmp_path / "r.html")
    assert page.has_in_order(
        "against the datasheet", "Fail", f"Voc {v_oc:.1f} V", "Datasheet", "are a sketch"
    )
    assert "--module" in cli("report", export / "S-2.csv", "--out", tmp_path / "r.html").err
