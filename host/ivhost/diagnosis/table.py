"""Tables of percent changes, judged by Table VII alone."""

from ivcore.diagnosis import table_vii
from ivcore.protocol import records
from ivhost.aliases import Result, StrPath
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_table
from ivhost.words import explain


def diagnose_table(path: StrPath, options: ReadOptions | None = None) -> list[Result]:
    """One diagnosis for each row of percent changes, by Table VII alone."""
    table = read_table(
        path,
        required=(),
        optional=("module", "mode", *records.PARAMETERS),
        text=("module", "mode"),
        aliases={
            "p_mp": ["pmax", "pmpp", "power"],
            "v_mp": ["vmpp"],
            "i_mp": ["impp"],
            "ff": ["fill_factor"],
        },
        options=options or ReadOptions(),
        units=dict.fromkeys(records.PARAMETERS, "%"),
    )
    if not set(table.columns) & set(records.PARAMETERS):
        raise IvtracerError(
            f"{path} has no column of changes: expected some of {', '.join(records.PARAMETERS)}"
        )
    results = []
    for row in table.rows:
        name = row.values.get("module") or f"line {row.line}"
        changes = {key: row.values.get(key) for key in records.PARAMETERS}
        impossible = [key for key, change in changes.items() if (change or 0) < -100 and key != "r_s_ld"]
        if row.error or impossible:
            error = row.error or f"{path}, line {row.line}: {impossible[0]} cannot fall by more than 100 %"
            results.append({"module": name, "error": error})
            continue
        result = {"module": name, **explain.explain(table_vii.diagnose_changes(changes))}
        del result["loss_sigma_pct"], result["baseline_p_mp"]  # a table has neither
        result["warnings"] += table.warnings
        results.append(result)
    return results
