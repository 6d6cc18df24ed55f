"""Print each summary, daily verdict and event as a device makes it, until Ctrl-C.

Nothing is missed across noise or a reset: gaps are filled from the device's log.

examples:
  ivtracer watch
  ivtracer watch --archive site.db
  ivtracer watch --after 0 --count 20 --json
"""

import argparse
import contextlib
import itertools
import sys
from collections.abc import Callable, Iterator

from ivhost.cli.device_options import add_device_flags
from ivhost.cli.output import Result, number, plain, print_json, print_warnings
from ivhost.client import Device
from ivhost.client.results import describe_entry
from ivhost.errors import UsageError
from ivhost.words import explain, texts

_FIGURES = {
    "light": (
        ("p_mp", "Pmp ", "W"),
        ("i_sc", "Isc ", "A"),
        ("v_oc", "Voc ", "V"),
        ("ff", "FF ", ""),
        ("irradiance_w_m2", "", "W/m²"),
        ("temperature_c", "", "°C"),
    ),
    "dark": (
        ("v_d_max", "V_d-max ", "V"),
        ("v_p", "V_p ", "V"),
        ("ff_dark", "FF_dark ", ""),
        ("temperature_c", "", "°C"),
    ),
    "chamber": (("hours", "", "h"), ("p_sup", "Pmax_SUP ", "%"), ("p_div", "Pmax_DIV ", "%")),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--archive", metavar="FILE", help="also record into this archive, as `sync` does")
    parser.add_argument(
        "--after", type=int, metavar="SEQ", help="begin with the logged entries after this one"
    )
    parser.add_argument("--count", type=int, metavar="N", help="stop after N entries")
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    if min(args.after or 0, args.count or 0) < 0:
        raise UsageError("--after and --count cannot be negative")
    with Device(args.port) as device, _recorder(args.archive, device) as record:
        device.set_clock(only_if_unset=True)
        recorded = record()
        if not args.json:
            print(f"Watching {plain(device.link.name)}; Ctrl-C stops.", file=sys.stderr)
        with contextlib.suppress(KeyboardInterrupt), contextlib.closing(device.watch(args.after)) as entries:
            for entry in itertools.islice(entries, args.count):
                if entry.seq > recorded or entry.seq == 1:  # a wiped log starts again
                    recorded = record()
                (print_json if args.json else _show)(describe_entry(entry))
                sys.stdout.flush()
    return 0


@contextlib.contextmanager
def _recorder(path: str | None, device: Device) -> Iterator[Callable[[], int]]:
    """A function that brings the archive, if there is one, up to date, and says to which entry."""
    if path is None:
        yield lambda: sys.maxsize
        return
    from ivhost.archive import Archive, sync_device

    with Archive(path, create=True) as archive:

        def record() -> int:
            last: int = device.status()["last_seq"]
            sync_device(archive, device)
            return last

        yield record


def _show(result: Result) -> None:
    kind = result["kind"]
    words = [result["event"]] if kind == "event" else []
    if kind == "verdict":
        words = _verdict_words(result)
    for key, label, unit in _FIGURES.get(kind, ()):
        if result.get(key) is not None:
            words.append(label + number(result[key], ".4g", unit))
    print(f"{result['seq']:>6}  {result['time'] or '-':20}  {kind:7}  {', '.join(words)}")
    print_warnings(result.get("warnings", ()), " " * 8)


def _verdict_words(result: Result) -> list[str]:
    """One day's verdict in a line. `status` has the evidence for the standing one."""
    words = [" and ".join(cause["title"] for cause in explain.to_act_on(result["causes"]))]
    if result["verdict"] in ("healthy", "inconclusive"):
        words = [texts.VERDICTS[result["verdict"]]]
    if result["candidates"]:
        words.append("perhaps " + " or ".join(one["title"] for one in result["candidates"][:2]))
    for key, label in (("loss_pct", "loss"), ("ageing_pct", "of which ageing")):
        if result[key] is not None and (key == "loss_pct" or round(result[key], 1)):
            words.append(f"{label} {result[key]:z.1f} %")
    if result["urgency"] != "none":
        words.append("urgency: " + result["urgency"])
    return words + [f"suspect sensor: {name}" for name in result["sensors"]]
