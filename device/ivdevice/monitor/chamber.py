"""Chamber mode: each dark sweep becomes a power estimate against the first of the run."""

from ivcore.curves import insitu
from ivcore.curves.curve import Curve
from ivdevice.errors import Refused
from ivdevice.monitor.device_state import DeviceState


def log_power(memory: DeviceState, curve: Curve) -> None:
    """The first curve under a new `chamber_run` is that run's start, and is kept across resets.

    If the start is lost the run begins anew, which the log shows as a return to 0 hours.
    """
    module, number, now = memory.settings.module(), memory.settings["chamber_run"], memory.clock.seconds()
    run = memory.store.load("chamber")
    try:
        if run is None or run["run"] != number:
            run = {"run": number, "seconds": now, "start": insitu.begin(curve, module)}
            memory.store.save("chamber", run)
        memory.record(insitu.summarize(curve, module, run["start"], (now - run["seconds"]) / 3600))
    except ValueError as error:
        raise Refused(str(error))
