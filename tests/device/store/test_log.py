import itertools

import pytest

from ivcore.protocol import records, wire
from ivsim.runtime.flash import Flash
from ivsim.runtime.pico import Reset
from tests.device import summaries
from tests.device.keeper import Keeper

VERDICT = records.from_units("verdict", dict.fromkeys(dict(records.fields("verdict")), 1))


def fill(keeper, count):
    """Log in the proportions of a field device: six sweeps to a verdict."""
    cycle = [summaries.sweep(role) for role in ("dark", "low", "full", "full", "full", "dark")] + [VERDICT]
    return [keeper.memory.record(record, False) for record in itertools.islice(itertools.cycle(cycle), count)]


def numbers(keeper, after=0):
    return [entry[0] for entry in keeper.entries(after)]


def log_files(keeper):
    return sorted(path for path in keeper.flash.files if path.startswith("data/log/"))


def with_few_files(keeper):
    log = keeper.pico.load("ivdevice.store.log")
    log.MOST_FILES, log.RECENT_FILES = 6, 2
    return keeper


def test_reading_resumes_from_any_number():
    keeper = Keeper()
    last = fill(keeper, 250)[-1]
    assert len(log_files(keeper)) > 2
    for after in [*range(0, last + 2, 7), *keeper.memory.log.files, 5, 10**12]:
        assert numbers(keeper, after) == list(range(after + 1, last + 1))


def test_a_reset_keeps_the_id_and_the_numbers_and_a_wipe_does_not():
    keeper = Keeper()
    last, log_id = fill(keeper, 100)[-1], keeper.memory.log.id
    keeper.reset()
    assert (keeper.memory.log.id, keeper.memory.log.last) == (log_id, last + 1)
    assert keeper.events(wire.BOOT) == [1, 2]
    assert Keeper().memory.log.id != log_id


def test_one_damaged_line_costs_one_entry_and_is_reported():
    keeper = Keeper()
    last = fill(keeper, 200)[-1]
    path = log_files(keeper)[0]
    keeper.flash.files[path] = keeper.flash.files[path].replace(b"\n17,", b"\n71,")
    assert numbers(keeper) == [seq for seq in range(1, last + 1) if seq != 17]
    assert keeper.memory.store.problems == {"log": "the file is damaged"}


@pytest.mark.parametrize("damage", [lambda data: data[:-300], lambda data: b"", lambda data: b"\xff" * 5000])
def test_numbers_that_damage_took_are_never_used_again(damage):
    keeper = Keeper()
    last, log_id = fill(keeper, 120)[-1], keeper.memory.log.id
    path = log_files(keeper)[-1]
    keeper.flash.files[path] = damage(keeper.flash.files[path])
    keeper.reset()
    assert keeper.memory.log.id == log_id
    assert "log" in keeper.memory.store.problems
    assert [entry[4][1] for entry in keeper.entries(last)] == [wire.BOOT, wire.DAMAGED]


def test_a_log_from_newer_firmware_is_neither_read_nor_written():
    keeper = Keeper()
    keeper.flash.files["data/log/000000900"] = wire.seal(b'{"version":2}') + b"\x01\x02"
    before = dict(keeper.flash.files)
    keeper.reset()
    assert keeper.memory.record(VERDICT) is None
    with pytest.raises(keeper.Refused, match="newer firmware"):
        keeper.entries()
    assert keeper.flash.files == before


def test_old_history_is_thinned_evenly_and_the_recent_is_whole():
    keeper = with_few_files(Keeper())
    keeper.monitor.start_baseline()
    last = fill(keeper, 3000)[-1]
    assert len(log_files(keeper)) == 6
    assert max(len(keeper.flash.files[path]) for path in log_files(keeper)) <= 4 * 4096 - 16
    assert numbers(keeper)[-150:] == list(range(last - 149, last + 1))
    assert keeper.events(wire.BASELINE_STARTED) == [0]
    for kind, widest in ((1, 270), (2, 270), (3, 72)):
        kept = [0] + [entry[0] for entry in keeper.entries() if entry[4][0] == kind]
        assert max(later - earlier for earlier, later in itertools.pairwise(kept)) < widest


def test_a_flood_of_events_does_not_push_out_the_verdicts():
    keeper = with_few_files(Keeper())
    fill(keeper, 70)
    for _ in range(6000):
        keeper.memory.event(wire.FAULT, 3)
    assert sum(entry[4][0] == 3 for entry in keeper.entries()) == 10


def test_the_log_makes_do_with_the_room_that_other_files_leave():
    keeper = Keeper(Flash(blocks=50))
    assert None not in fill(keeper, 1500)
    assert keeper.memory.store.problems == {}


def test_a_power_cut_between_the_two_steps_of_thinning_doubles_nothing(mocker):
    keeper = with_few_files(Keeper())
    removal = mocker.patch.object(keeper.flash, "remove", side_effect=lambda path: keeper.pico.reset())
    with pytest.raises(Reset):
        fill(keeper, 1000)
    mocker.stop(removal)
    keeper.reset()
    left = int(removal.call_args.args[0][-9:])
    merged = log_files(keeper)[keeper.memory.log.files.index(left) - 1]
    assert int(keeper.flash.files[merged].splitlines()[-1].split(b",")[0]) > left
    assert numbers(keeper) == sorted(set(numbers(keeper)))
    assert numbers(keeper, left - 1) == list(range(left, keeper.memory.log.last + 1))
