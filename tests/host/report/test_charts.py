from xml.etree import ElementTree

import numpy as np
import pytest

from ivcore.curves import dark
from ivcore.curves.curve import Curve
from ivhost import plots
from ivhost.errors import IvtracerError, UsageError
from ivhost.files import read_folder
from ivhost.report.charts import curves, style
from ivhost.report.charts import module as module_charts
from tests.host.conftest import HOSTILE


@pytest.fixture(scope="module")
def folder(roof):
    return read_folder(roof / "A-02")


def test_a_png_has_a_chart_for_each_kind_of_curve_that_is_there(folder, tmp_path):
    labelled = [(item.path, item.curve) for item in folder.current]
    widths = []
    for module in (folder.module, None):
        plots.plot_curves(tmp_path / "p.png", labelled, module)
        widths.append(int.from_bytes((tmp_path / "p.png").read_bytes()[16:20]))
    assert widths[0] / widths[1] == pytest.approx(3 / 2)


def test_a_sweep_of_noise_is_drawn_dashed(tmp_path):
    noise = Curve(np.linspace(0, 30, 50), np.random.default_rng(0).normal(0, 1e-4, 50))
    plots.plot_curves(tmp_path / "p.svg", [("noise", noise)])
    assert "stroke-dasharray" in (tmp_path / "p.svg").read_text()


def test_labels_stay_text(folder):
    drawing, axes = style.framed()
    names = [*HOSTILE, "_hidden", "屋根"]
    curves.draw_dark(axes, [curves.dark_trace(name, "red", folder.current[0].curve) for name in names])
    svg = ElementTree.fromstring(style.chart(drawing, '"><script>').svg)
    assert svg.get("aria-label") == '"><script>'
    assert {text.text.strip() for text in svg.iter("text")} >= {name.replace("\x1b", "?") for name in names}


def test_the_marks_on_j_loss_are_its_parameters(folder):
    curve = next(item.curve for item in folder.current if item.curve.kind == "dark")
    (at_a, a), (at_b, b) = curves.j_loss_trace("", "red", curve, folder.module).marks
    found = dark.parameters(curve, folder.module)
    assert (a, b) == (found["j_loss_a"], found["j_loss_b"])
    assert 0.1 <= at_a <= 0.4 <= at_b <= 0.66


def test_what_cannot_be_plotted_is_refused(folder, tmp_path):
    labelled, source = [("", folder.current[0].curve)], tmp_path / "curve.svg"
    source.write_text("0,1")
    with pytest.raises(UsageError, match="png or .svg"):
        plots.plot_curves(tmp_path / "p.jpg", labelled)
    with pytest.raises(IvtracerError, match="no curve"):
        plots.plot_curves(tmp_path / "p.png", [])
    with pytest.raises(IvtracerError, match="is an input"):
        plots.plot_curves(source, labelled, inputs=[source])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["0,1"]


def test_a_datasheet_is_drawn_through_its_points_with_the_peak_at_its_rated_power():
    rated = {"i_sc": 8.82, "v_oc": 37.02, "i_mp": 8.28, "v_mp": 29.24}
    trace = module_charts._through_key_points(("Datasheet", "red"), rated, "")
    assert (trace.x * trace.y).max() == pytest.approx(8.28 * 29.24, rel=1e-3)
    assert (trace.x[0], trace.y[0], trace.x[-1], trace.y[-1]) == pytest.approx((0, 8.82, 37.02, 0))
