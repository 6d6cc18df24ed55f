"""Show one module of an archive: its verdict, when each cause began, how it grows, and its verdicts.

A long history is thinned to fit a screen; --all and --json give every verdict.

examples:
  ivtracer history site.db A-07
  ivtracer history site.db A-07 --all
  ivtracer history site.db A-07 --json
"""

import argparse
import textwrap
from collections.abc import Sequence

from ivcore.protocol import records
from ivhost import archive
from ivhost.cli.output import (
    Result,
    add_json_flag,
    number,
    paint,
    plain,
    print_json,
    print_table,
    print_warnings,
)
from ivhost.words import texts

_ROWS = 24
_BAR = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", metavar="ARCHIVE", help="the site's SQLite file")
    parser.add_argument("module", metavar="MODULE", help="the module's name, as `fleet` shows it")
    parser.add_argument("--all", action="store_true", help="print every verdict")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    result = archive.history(args.archive, args.module)
    if args.json:
        print_json(result)
        return 0
    _show_standing(result)
    verdicts = result["verdicts"]
    step = 1 if args.all else (len(verdicts) - 1) // _ROWS + 1
    if verdicts:
        _show_verdicts(verdicts[::-step][::-1])
    if step > 1:
        print(f"  One in {step} of {len(verdicts)} verdicts; --all prints them all.")
    return 0


def _show_standing(result: Result) -> None:
    print(paint(plain(result["module"]) + ": ", "bold") + texts.VERDICTS[result["verdict"]])
    lines = []
    if result["lost_w"]:
        lines.append(f"Power lost: {result['loss_pct']:.1f} % ({result['lost_w']:.3g} W at STC)")
    for mode, trend in result["trends"].items():
        rate = trend["rate_pct_per_year"]
        is_line = rate is not None and trend["trend"] != "comes and goes"
        growth = f" ({rate:+.1f} ± {trend['rate_sigma']:.1f} points a year)" if is_line else ""
        direction = trend["trend"] or "trend not yet known"
        lines.append(f"Cause: {texts.NAMES[mode]} since {trend['since']}, {direction}{growth}")
    lines += ["Pattern: " + note for note in result["notes"]]
    for line in [*lines, "Action: " + result["action"]]:
        print(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    "))
    print_warnings(result["warnings"])


def _show_verdicts(verdicts: Sequence[Result]) -> None:
    modes = [mode for mode in records.MODES if any(day[mode + "_pct"] for day in verdicts)]
    full_scale = max(5, *(day["loss_pct"] or 0 for day in verdicts))
    rows = [
        [
            (day["time"] or "undated")[:10],
            day["baseline"],
            day["verdict"],
            *(number(day[key + "_pct"], ".1f", "%") for key in (*modes, "loss")),
            "#" * round(_BAR * (day["loss_pct"] or 0) / full_scale),
        ]
        for day in verdicts
    ]
    print()
    print_table(rows, ["Date", "Baseline", "Verdict", *modes, "Loss", ""], "  ")
