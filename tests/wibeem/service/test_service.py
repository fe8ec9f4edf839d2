"""The primitives of 6.3, between PHYs that hear only each other's samples."""

import numpy as np
import pytest
from gnuradio import wibeem
from gnuradio.wibeem import Attribute, Status
from wibeem.slow import noise, receive, tone

PSDU = wibeem.with_fcs(bytes(range(30)))
FRAME = wibeem.transmit(PSDU, 4e6)


def phy_in(state, rate=None, **options):
    phy = wibeem.Phy(options.pop("sample_rate", 4e6), **options)
    phy.plme_set_trx_state_request(state, rate)
    phy.primitives()
    return phy


def told(phy):
    return [(primitive.name, primitive.status) for primitive in phy.primitives()]


def status(phy, request, *parameters):
    getattr(phy, f"{request}_request")(*parameters)
    (confirm,) = phy.primitives()
    return confirm.status


def value(phy, attribute):
    phy.plme_get_request(attribute)
    return phy.primitives()[-1].value


def silence(count):
    return np.zeros(count, complex)


def at(dbm, samples):
    return samples * 10 ** (dbm / 20)


def test_tables_16_and_21():
    names = "BUSY BUSY_RX BUSY_TX FORCE_TRX_OFF IDLE INVALID_PARAMETER RX_ON SUCCESS TRX_OFF TX_ON"
    assert [Status(k).name for k in range(11)] == [*names.split(), "UNSUPPORTED_ATTRIBUTE"]
    phy = wibeem.Phy(4e6)
    assert [value(phy, k) for k in range(5)] == [11, 2**27 - 1, 0, 1, None]
    assert value(wibeem.Phy(1e6, 0), Attribute.phyChannelsSupported) == 1
    assert (
        status(phy, "plme_get", 4) == status(phy, "plme_set", 4, 0) == Status.UNSUPPORTED_ATTRIBUTE
    )


@pytest.mark.parametrize(
    ("attribute", "good", "bad"),
    [
        (Attribute.phyCurrentChannel, [0, 26], [-1, 27, 1.5, 10**30]),
        (Attribute.phyChannelsSupported, [0x7FFF800, 1 << 11], [1 << 27 | 1 << 11, 1, -1]),
        (Attribute.phyTransmitPower, [0xBF, 0x20], [0xC0, -1]),
        (Attribute.phyCCAMode, [3, 2], [0, 4, "1"]),
    ],
)
def test_the_pib_takes_only_what_is_valid(attribute, good, bad):
    phy = wibeem.Phy(4e6)
    for each in good:
        assert (status(phy, "plme_set", attribute, each), value(phy, attribute)) == (
            Status.SUCCESS,
            each,
        )
    for each in bad:
        assert status(phy, "plme_set", attribute, each) == Status.INVALID_PARAMETER
    assert value(phy, attribute) == good[-1]


@pytest.mark.parametrize("state", [Status.TRX_OFF, Status.RX_ON, Status.TX_ON])
def test_a_request_in_the_wrong_state_is_answered_with_that_state(state):
    phy = phy_in(state)
    assert status(phy, "plme_set_trx_state", state) == state
    assert status(phy, "plme_set_trx_state", Status.BUSY) == Status.INVALID_PARAMETER
    assert status(phy, "plme_set_trx_state", Status.RX_ON, 40) == Status.INVALID_PARAMETER
    if state != Status.TX_ON:
        assert status(phy, "pd_data", PSDU) == state
    if state != Status.RX_ON:
        assert status(phy, "plme_ed") == status(phy, "plme_cca") == state
    assert not phy.process(np.pad(FRAME, 500)).any()
    assert len(phy.primitives()) == (state == Status.RX_ON)


@pytest.mark.parametrize(("channel", "rate"), [(26, 250), (11, 31.25), (3, 40), (0, 20)])
def test_a_frame_crosses_and_is_acknowledged_within_the_turnaround_time(channel, rate):
    a, b = phy_in(Status.TRX_OFF), phy_in(Status.RX_ON)
    for phy in (a, b):
        assert status(phy, "plme_set", Attribute.phyCurrentChannel, channel) == Status.SUCCESS
    a.plme_set_trx_state_request(Status.TX_ON, rate)
    a.pd_data_request(PSDU)
    symbol_s, log = {40: 25e-6, 20: 50e-6}.get(rate, 16e-6), []
    step = round(symbol_s * 4e6)
    back = silence(step)
    for seed in range(900):
        hiss = noise(step, 1e-9, seed)
        back = b.process(at(-70, a.process(at(-70, back) + hiss)) + hiss)
        for phy, got in [(end, got) for end in (a, b) for got in end.primitives()]:
            if got.name.startswith("PD-"):
                log.append(got)
            if phy is a and got.name == "PD-DATA.confirm":
                a.plme_set_trx_state_request(Status.RX_ON)
            elif phy is b and got.frame:
                b.plme_set_trx_state_request(Status.TX_ON)
                b.pd_data_request(b"\2\0\7\0\0")
    sent, heard, answered, acknowledged = log
    assert sent.status == answered.status == Status.SUCCESS
    assert sent.time_s == pytest.approx((6 + len(PSDU)) * 8 / (1e3 * rate), rel=0.002)
    assert (heard.frame.psdu, heard.frame.rate, heard.frame.lqi > 200) == (PSDU, rate, True)
    assert acknowledged.frame.psdu == b"\2\0\7\0\0"
    assert 0 < acknowledged.frame.time_s - sent.time_s < 12 * symbol_s


def test_the_transmit_power():
    phy = phy_in(Status.TX_ON, full_scale_dbm=10)
    for setting, dbm in ((0x05, 5), (0x7D, -3), (0xA0, -32)):
        phy.plme_set_request(Attribute.phyTransmitPower, setting)
        phy.pd_data_request(PSDU)
        assert receive(phy.process(silence(6000)))[0].power_dbfs == pytest.approx(dbm - 10, abs=0.1)


def test_a_change_waits_for_the_transmission():
    phy = phy_in(Status.TX_ON)
    phy.pd_data_request(PSDU)
    first = phy.process(silence(1000))
    assert status(phy, "pd_data", b"more") == Status.BUSY_TX
    assert status(phy, "plme_set_trx_state", Status.RX_ON) == Status.BUSY_TX
    rest = phy.process(np.concatenate([silence(len(FRAME) - 1000), FRAME, silence(500)]))
    assert np.array_equal(np.concatenate([first, rest])[: len(FRAME)], FRAME)
    assert told(phy) == [("PD-DATA.confirm", Status.SUCCESS), ("PD-DATA.indication", None)]


def test_a_change_waits_for_the_reception_once_the_sfd_is_in():
    phy = phy_in(Status.RX_ON)
    phy.process(FRAME[:400])
    assert status(phy, "plme_set_trx_state", Status.TX_ON) == Status.SUCCESS
    phy = phy_in(Status.RX_ON)
    phy.process(FRAME[:1000])
    assert status(phy, "plme_set_trx_state", Status.TX_ON) == Status.BUSY_RX
    assert status(phy, "pd_data", PSDU) == Status.RX_ON
    phy.process(np.concatenate([FRAME[1000:], silence(500), FRAME, silence(500)]))
    assert [got.frame.psdu for got in phy.primitives()] == [PSDU]
    assert status(phy, "plme_set_trx_state", Status.TX_ON) == Status.TX_ON


def test_force_ends_everything_at_once():
    done = ("PLME-SET-TRX-STATE.confirm", Status.SUCCESS)
    phy = phy_in(Status.TX_ON)
    phy.pd_data_request(PSDU)
    phy.process(silence(1000))
    phy.plme_set_trx_state_request(Status.FORCE_TRX_OFF)
    assert not phy.process(silence(9000)).any()
    assert told(phy) == [("PD-DATA.confirm", Status.TRX_OFF), done]
    phy = phy_in(Status.RX_ON)
    phy.process(FRAME[:2000])
    phy.plme_ed_request()
    phy.plme_set_trx_state_request(Status.FORCE_TRX_OFF)
    phy.process(np.pad(FRAME[2000:], (0, 500)))
    assert told(phy) == [("PLME-ED.confirm", Status.TRX_OFF), done]


def test_energy_detection_is_linear_in_db_and_within_the_channel():
    phy = phy_in(Status.RX_ON, 31.25, sample_rate=20e6, full_scale_dbm=-10)
    samples = wibeem.transmit(PSDU, 20e6)[4000:7000]

    def level(dbm, cycles=0):
        phy.plme_ed_request()
        phy.process(at(dbm + 10, samples * tone(3000, cycles)))
        (confirm,) = phy.primitives()
        assert confirm.status == Status.SUCCESS
        assert confirm.time_s % 150e-6 == pytest.approx(128e-6)
        return confirm.energy_level

    assert [level(dbm) for dbm in (-100, -85, -75, -55, -35, -10)] == [0, 0, 40, 120, 200, 255]
    assert level(-55, 0.25) == 0


@pytest.mark.parametrize("rate", [250, 62.5, 20])
@pytest.mark.parametrize(
    ("heard", "dbm", "busy_in"),
    [
        ("frame", -70, {1, 2, 3}),
        ("frame", -85, {2}),
        ("noise", -60, {1}),
        ("tone", -60, {1}),
        ("noise", -99, set()),
    ],
)
def test_the_three_modes_of_cca(heard, dbm, busy_in, rate):
    count = {250: 512, 62.5: 2048, 20: 1600}[rate]
    payload = wibeem.transmit(PSDU, 4e6, rate)[-count - 777 : -777] * tone(count, 0.015)
    samples = {"frame": payload, "noise": noise(count, 1, 1), "tone": tone(count, 0.02)}[heard]
    for mode in (1, 2, 3):
        phy = phy_in(Status.RX_ON, rate, channel=0 if rate == 20 else 11)
        assert status(phy, "plme_set", Attribute.phyCCAMode, mode) == Status.SUCCESS
        phy.plme_cca_request()
        arriving = at(dbm, samples) + at(-90, noise(count))
        phy.process(arriving[:-1])
        assert phy.primitives() == []
        phy.process(arriving[-1:])
        assert told(phy) == [("PLME-CCA.confirm", Status.BUSY if mode in busy_in else Status.IDLE)]


def test_cca_is_busy_during_a_ppdu_however_weak():
    phy = phy_in(Status.RX_ON)
    phy.process(at(-95, FRAME[:1500]))
    phy.plme_cca_request()
    phy.process(at(-95, FRAME[1500:2500]))
    assert told(phy) == [("PLME-CCA.confirm", Status.BUSY)]
