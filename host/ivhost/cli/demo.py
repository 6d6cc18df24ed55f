"""Take five simulated devices from baseline to fault, ask each for its verdict, and write the report.

One module stays healthy, and four get one fault each. The devices run the real firmware in a typical
May's weather and decide for themselves when to sweep. DIR gets report.html and a module folder for
each, named after its true state, to try the other commands on.

examples:
  ivtracer demo
  ivtracer demo --out trial
"""

import argparse
import sys
from pathlib import Path

from ivhost.cli.output import Result, add_json_flag, number, plain, print_json, print_table
from ivhost.report.terminal.diagnosis import show_diagnosis
from ivhost.words import texts


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="DIR", type=Path, default="ivtracer-demo", help="default: %(default)s"
    )
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    from ivhost import demo

    report = args.out / demo.REPORT
    demo.check_out(args.out)
    args.out.mkdir(parents=True, exist_ok=True)
    if not args.json:
        print("Five simulated devices take a baseline outdoors. Then four of the modules fail.\n", flush=True)
    results: list[Result] = []
    for result in demo.run_devices(args.out):
        results.append(result)
        (print_json if args.json else _show)(result)
        sys.stdout.flush()

    from ivhost.report import write_report

    write_report([result["folder"] for result in results], report, title="Five simulated modules")
    if not args.json:
        _show_summary(results, report)
    return int(not all(map(_is_right, results)))


def _is_right(result: Result) -> bool:
    return bool(result["verdict"] == result["truth"]["verdict"])


def _show(result: Result) -> None:
    print(f"Asked on {result['port']} after {result['days']:.1f} simulated days:")
    if result["diagnosis"]:
        show_diagnosis({**result["diagnosis"], "module": result["name"]})
    else:
        print(f"{result['name']}: {texts.VERDICTS[result['verdict']]}\n")


def _show_summary(results: list[Result], report: Path) -> None:
    rows = [
        (
            result["name"],
            result["truth"]["fault"] or "none",
            number(result["truth"]["loss_pct"], ".1f", "%"),
            result["verdict"],
            number(result["loss_pct"], "z.1f", "%"),
            "right" if _is_right(result) else "WRONG",
        )
        for result in results
    ]
    print_table(rows, ("Module", "Simulated fault", "True loss", "Device's verdict", "Its loss", ""))
    print(f"\n{sum(map(_is_right, results))} of {len(results)} verdicts are right.")
    print(f"Report: {plain(report)}")
    print(f"Next:   ivtracer diagnose {plain(results[-1]['folder'])}")
