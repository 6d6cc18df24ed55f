"""The reference folder's files, each with a real one's layout or flaw, against their true values."""

import json

import pytest

TOLERANCES = {"p_mp": 0.006, "i_sc": 0.006, "v_oc": 0.005, "stc_p_mp": 0.015}
CONDITION = 1e-3
FILES = 20


@pytest.mark.parametrize("number", range(FILES))
def test_a_reference_file_gives_its_true_values(cli, reference, monkeypatch, number):
    monkeypatch.chdir(reference / "files")
    case = json.loads((reference / "files" / "expected.json").read_text(encoding="utf-8"))[number]
    results = cli("analyze", case["file"], *case["args"], "--json").results
    if case.get("or_refused") and "error" in results[0]:
        assert "--" in results[0]["error"] or "line" in results[0]["error"]
        return
    assert len(results) == len(case["curves"]), results
    for result, true in zip(results, case["curves"], strict=True):
        result["stc_p_mp"] = (result.get("stc") or {}).get("p_mp")
        assert result["kind"] == true.pop("kind")
        for key, value in true.items():
            assert result[key] == pytest.approx(value, rel=TOLERANCES.get(key, CONDITION)), (
                case["file"],
                key,
            )
        if "null_or_warned" in case:
            assert result["warnings"], case["file"]
