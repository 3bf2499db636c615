"""The stand-in must be as strict as a board, and scenarios must be repeatable."""

import pytest

from cumec.errors import CumecError
from cumec_sim.board.firmware import Firmware
from cumec_sim.board.machine import machine_module, time_module
from cumec_sim.scenario import load_scenario
from tests.rig import record, world_with


@pytest.fixture
def chip():
    chip = world_with(loggers=[{"first_wrap": 1}]).boards[0].chip
    chip.reset()
    return chip


def test_ticks_wrap(chip):
    time = time_module(chip)
    chip.spend(0.999)
    before = time.ticks_us()
    time.sleep_ms(2)
    assert (before, time.ticks_us()) == pytest.approx((2**30 - 1000, 1000), abs=1)


@pytest.mark.parametrize(("hard", "expected"), [(False, 8), (True, 20)])
def test_a_collection_overflows_the_soft_queue_silently(chip, hard, expected):
    calls, machine = [], machine_module(chip, b"")
    machine.Timer(-1).init(mode=machine.Timer.PERIODIC, period=1, callback=calls.append, hard=hard)
    chip.spend(0.0205, scheduler=False)
    chip.spend(0)
    assert len(calls) == expected


def test_the_link_blocks_and_writes_short_when_the_host_stalls_and_drops_when_it_is_closed():
    world = world_with(faults=[{"kind": "host-stall", "at": 0, "lasts": 5}])
    board = world.boards[0]
    write = board.cable.modules()[1].buffer.write
    assert write(memoryview(bytes(9000))) == 9000
    assert not board.cable.host_read(10)
    world.open(world.names[0])
    assert write(memoryview(bytes(9000))) == 4352
    assert board.chip.now > 0.5


def test_the_firmware_can_import_nothing_of_the_host():
    with pytest.raises(ImportError):
        Firmware({}, open).module("cumec_logger.clock")


def test_a_seed_gives_the_same_run_and_another_seed_another(tmp_path):
    runs = [
        record(tmp_path / f"{n}.cumec", world_with(seed=seed), 1).data for n, seed in enumerate([1, 1, 2])
    ]
    values = [run.channels[0].values.tolist() for run in runs]
    assert values[0] == values[1] != values[2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "gibson"\ndischarg = 3', 'Did you mean "discharge"'),
        ('base = "gibson"\n[penstock]\ndischarge = 3', "give `discharge` once"),
        ('base = "plant.toml"', "each other's `base`"),
        (
            'discharge = 3\n[[loggers]]\nchannels = [{ measures = "upstream", range = ["0 Pa", "1 Pa"] }]',
            "add a .penstock",
        ),
        (
            'base = "gibson"\n[[loggers]]\nchannels = [{ measures = "upstream", range = ["1 Pa", "1 Pa"] }]',
            "must differ",
        ),
        (
            'base = "gibson"\n[[loggers]]\nchannels = [{ measures = "upstream", range = ["0 m", "1 m"] }]',
            "unit of length",
        ),
        ('base = "gibson"\n[spiral_case]\ninner_radius = 6.4', "must be less"),
        ('base = "gibson"\nfaults = [{ kind = "unplug", at = 1, logger = 2 }]', "past the 1"),
    ],
)
def test_a_wrong_scenario_is_explained(tmp_path, text, message):
    (tmp_path / "plant.toml").write_text(text)
    with pytest.raises(CumecError, match=message):
        load_scenario(str(tmp_path / "plant.toml"))
