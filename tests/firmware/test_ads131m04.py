import binascii

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cumec_logger import wire
from tests.firmware.ads131m04_model import CLOCK, ID, Ads131m04Model, crc16
from tests.firmware.rp2_stand_ins import load

ads131m04 = load("adcs.ads131m04")
CODES = st.tuples(*[st.integers(-0x7FFFFF, 0x7FFFFF)] * 4)


def converter(osr=1024, model=None):
    model = model or Ads131m04Model()
    driver = ads131m04.Ads131m04(model, model.cs)
    driver.set_up(osr)
    return model, driver


def sample(driver, channels=4):
    frame, room = bytearray(ads131m04.FRAME_SIZE), bytearray(3 * channels)
    driver.read_frame(frame)
    bad = ads131m04.pack(frame, ads131m04.FRAME_SIZE, 1, room, channels)
    values = tuple(int.from_bytes(room[at : at + 3], "little", signed=True) for at in range(0, len(room), 3))
    assert bad == (wire.MISSING in values)
    return values


def test_the_models_crc_is_ccitt():
    assert crc16(b"123456789") == 0x29B1 == binascii.crc_hqx(b"123456789", 0xFFFF)


@pytest.mark.parametrize("osr", ads131m04.OSRS)
def test_set_up_works_again_on_a_converter_that_it_has_locked(osr):
    model, _ = converter(128)
    converter(osr, model)
    assert (model.osr, model.locked, model.registers[CLOCK] >> 8) == (osr, True, 15)


@pytest.mark.parametrize(("rate", "osr"), [(1, 16384), (500, 8192), (700, 8192), (720, 4096), (1e6, 128)])
def test_the_nearest_rate_is_chosen(rate, osr):
    assert ads131m04.nearest_osr(8.192e6, rate) == osr


@given(CODES, st.integers(1, 4))
def test_codes_arrive_in_wire_form(codes, channels):
    model, driver = converter()
    model.convert(codes)
    assert sample(driver, channels) == codes[:channels]


def test_the_lowest_code_is_not_taken_for_a_missing_one():
    model, driver = converter()
    model.convert((-0x800000, 0x7FFFFF, 0, -1))
    assert sample(driver) == (*ads131m04.FACTS["rails"], 0, -1)


def test_any_flipped_bit_makes_the_sample_missing():
    model, driver = converter()
    for bit in range(8, 144):
        model.convert((1, 2, 3, 4))
        model.noise = 1 << bit
        assert sample(driver) == (wire.MISSING,) * 4


def test_a_repeated_conversion_is_missing():
    model, driver = converter()
    model.convert((1, 2, 3, 4))
    assert [sample(driver, 1), sample(driver, 1)] == [(1,), (wire.MISSING,)]


def test_a_converter_that_has_been_reset_gives_only_missing_samples():
    model, driver = converter()
    model.reset()
    for _ in range(3):
        model.convert((1, 2, 3, 4))
        assert sample(driver, 1) == (wire.MISSING,)


def test_draining_gets_rid_of_the_fifos_old_conversions():
    model, driver = converter()
    for number in range(5):
        model.convert((number,) * 4)
    driver.drain()
    assert model.drdy
    model.convert((9,) * 4)
    assert sample(driver, 1) == (9,)


class Unplugged(Ads131m04Model):
    def select(self, selected):
        pass


class TwoChannels(Ads131m04Model):
    def reset(self):
        super().reset()
        self.registers[ID] = 0x2203


class Forgetful(Ads131m04Model):
    def _write(self, address, values):
        return None


@pytest.mark.parametrize(
    ("model", "words"),
    [(Unplugged, "no ADS131M04 answers"), (TwoChannels, "ID is 2203"), (Forgetful, "reads 0510, not 0110")],
)
def test_a_wrong_converter_is_refused(model, words):
    with pytest.raises(ads131m04.Refused, match=words):
        converter(model=model())
