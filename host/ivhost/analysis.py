"""Curve files, through the shared analysis."""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Sequence

from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost import slips
from ivhost.aliases import Result, StrPath
from ivhost.errors import IvtracerError
from ivhost.files import FileCurve, ReadOptions, read_curves
from ivhost.files.module_string import as_modules
from ivhost.flaws import mended
from ivhost.words import explain


def analyze_curve(curve: Curve, module: Module | None = None, i_l: float | None = None) -> Result:
    """The result of `ivtracer analyze` for one curve in memory."""
    module, ((curve,),), found = slips.check([[mended(curve)]], as_modules(module or Module()))
    result = _analyzed(curve, module, i_l)[0]
    result["warnings"][:0] = [slip.warning for slip in found]
    return result


def _analyzed(curve: Curve, module: Module, i_l: float | None) -> tuple[Result, Result]:
    """The result, and the values that it describes."""
    values = summary.measure(curve, module, i_l)
    result = explain.describe_values(curve.kind, values)
    if curve.kind == "light" and "stc" not in result:
        _say_why_no_stc(result, values, module)
    return result, values


def _say_why_no_stc(result: Result, values: Result, module: Module) -> None:
    """In `no_stc`; and as a warning too, unless nothing at all was stated towards such a result."""
    needs = (
        ("the irradiance (--irradiance)", values["irradiance"]),
        ("the temperature (--temperature)", values["temperature"]),
        ("the number of cells (--cells)", module.cells_in_series),
    )
    missing = [name for name, value in needs if value is None]
    if missing:
        reason = "it needs " + " and ".join(filter(None, (", ".join(missing[:-1]), missing[-1])))
    elif values["flags"] & (flags.BAD_IRRADIANCE | flags.BAD_TEMPERATURE):
        reason = "the stated conditions cannot be true"
    elif values["flags"] & flags.WRONG_VOLTAGE:
        reason = "the voltage does not fit the number of cells"
    elif values["ff"] is None:
        reason = "it needs a whole curve, from Isc to Voc"
    else:
        reason = "the light is too low, so the translated points do not reach the peak"
    result["no_stc"] = reason
    if len(missing) < len(needs):
        result["warnings"].append(f"no STC result: {reason}")


def analyze_files(
    paths: Iterable[StrPath],
    module: Module | None = None,
    options: ReadOptions | None = None,
    i_l: float | None = None,
) -> list[Result]:
    """One result for each curve in `paths`, in order; a file that cannot be read gives an `error`.

    I_L is `i_l`, else the module's Isc, else that of a lone light curve, else the curve's largest current.
    """
    return list(analyze_read(read_all(paths, module, options), module, i_l))


def read_all(
    paths: Iterable[StrPath], module: Module | None, options: ReadOptions | None
) -> list[FileCurve | Result]:
    """The curves of the files, with an error result in the place of each file that fails."""
    options = (options or ReadOptions()).for_module(module or Module())
    read: list[FileCurve | Result] = []
    for path in paths:
        try:
            read += read_curves(path, options)
        except IvtracerError as error:
            read.append({"file": os.fspath(path), "error": str(error)})
    return read


def analyze_read(
    read: Sequence[FileCurve | Result], module: Module | None, i_l: float | None = None
) -> Iterator[Result]:
    """Results for what `read_all` gave. With a lone dark curve, each light curve gets R_s-ld."""
    given = as_modules(module or Module())
    checked = [_checked(item, given) if isinstance(item, FileCurve) else (item, given) for item in read]
    curves = [item for item, _ in checked if isinstance(item, FileCurve)]
    lights = [item for item in curves if item.curve.kind == "light"]
    darks = [item for item in curves if item.curve.kind == "dark"]
    lone_i_sc = summary.measure(lights[0].curve, Module())["i_sc"] if darks and len(lights) == 1 else None
    for item, own in checked:
        if not isinstance(item, FileCurve):
            yield item
            continue
        result, values = _analyzed(item.curve, own, i_l or own.i_sc or lone_i_sc)
        result = {"file": item.path, **result}
        result["warnings"] += item.warnings
        if item.label:
            result["label"] = item.label
        if item.curve.kind == "light" and len(darks) == 1:
            _add_r_s_ld(result, values, darks[0].curve, own)
        yield result


def _checked(item: FileCurve, given: Module) -> tuple[FileCurve, Module]:
    """The curve and its module with any slips put right, and a warning for each."""
    warnings: list[str] = []
    module, ((curve,),), found = slips.check([[item.curve]], as_modules(item.module(given, warnings)))
    warnings += [slip.warning for slip in found]
    if curve.steps and module.modules_in_series > 1:
        from ivhost.diagnosis import extent

        warnings += filter(None, [extent.step([curve], module)])
    if warnings or curve is not item.curve:
        item = dataclasses.replace(item, curve=curve, warnings=warnings + item.warnings)
    return item, module


def _add_r_s_ld(result: Result, values: Result, dark: Curve, module: Module) -> None:
    ohms = summary.r_s_ld(values, dark, module)
    temperatures = dark.temperature, values["temperature"]
    apart = None if None in temperatures else abs(temperatures[0] - temperatures[1])
    if ohms is None:
        result["warnings"].append("R_s-ld needs a whole light curve, and a dark curve that passes Isc - Imp")
    elif apart is not None and apart > 1 and not module.cells_in_series:
        ohms = None
        result["warnings"].append("R_s-ld of curves at different temperatures needs the number of cells")
    elif ohms <= 0:
        ohms = None
        result["warnings"].append("R_s-ld comes out negative: the curves differ in temperature or in module")
    elif dark.flags & flags.UNUSABLE:
        result["warnings"].append("R_s-ld is doubtful, because the dark curve is")
    elif apart is None and temperatures != (None, None):
        result["warnings"].append("R_s-ld takes both curves to be at one temperature, but only one states it")
    result["r_s_ld"] = ohms
