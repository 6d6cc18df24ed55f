import io
import sys

import pytest

from ivhost.cli.main import main
from ivhost.report.terminal import text


@pytest.fixture
def on_code_page(monkeypatch):
    """What a call prints to a console of that encoding."""

    def printed(encoding, call):
        console = io.TextIOWrapper(io.BytesIO(), encoding)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", console)
            text.use_readable_streams()
            call()
        console.flush()
        return console.buffer.getvalue().decode(encoding)

    return printed


@pytest.mark.parametrize(("encoding", "ohm"), [("cp1252", "ohm"), ("cp850", "ohm"), ("cp437", "Ω")])
def test_a_windows_code_page_gets_readable_text(on_code_page, roof, site_db, encoding, ohm):
    def commands():
        main(["analyze", str(roof / "A-02" / "current" / "day100-dark.csv")])
        main(["diagnose", str(roof / "A-02")])
        main(["history", str(site_db), "A-01"])

    out = on_code_page(encoding, commands)
    assert f" {ohm}\n" in out and "°C" in out and "±" in out
    assert "\\u" not in out and "\\x" not in out and " ? " not in out


def test_columns_line_up_after_signs_are_spelled_out(on_code_page):
    out = on_code_page("ascii", lambda: text.print_table([["2 Ω", "a"], ["Čtvrť", "b"], ["屋", "c"]]))
    assert out.splitlines() == ["2 ohm  a", "Ctvrt  b", "?      c"]
