import argparse

import pytest
from gnuradio.ghn.channel.tables import read_levels
from gnuradio.ghn.cli import options
from gnuradio.modemkit.cli import settings
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.text import plot_text, printable, quantity
from hypothesis import given
from hypothesis import strategies as st

LEVELS = ((2e6, -100.5), (12.5e6, -120.0), (30e6, -135.25))


@pytest.mark.parametrize(
    "text",
    ["50M", "50e6", "50 MHz", "50mhz", "50 MS/s", "0,05 GHz", " 50000k ", "5E+7 Hz", "50Msps"],
)
def test_quantities(text):
    assert quantity(text, "Hz") == 50e6


def test_small_and_negative_quantities():
    assert quantity("20ms", "s") == quantity("20000 \N{MICRO SIGN}s", "s") == 0.02
    assert quantity("\N{MINUS SIGN}120 dBm/Hz", "dBm/Hz") == -120
    assert quantity("20 ppm", "ppm") == 20


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "50 ms", "M", "1,250 MHz", "1.2.3"])
def test_what_is_no_quantity_is_refused(text):
    with pytest.raises(InputError):
        quantity(text, "Hz")


@pytest.mark.parametrize("text", ["5.9M:6.2M", "5.9-6.2 MHz", "5900000:6.2M", "5.9e6..6.2e6"])
def test_bands(text):
    assert options.span(text) == (5.9e6, 6.2e6)


def test_text_stays_text():
    assert printable("a\x1b[2J\nb") == r"a\x1b[2J\nb"
    assert plot_text("$x$") == r"\$x\$"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "f (MHz);level\n(line);(mean)\n2;-100,5\n12,5;-120\n30;-135,25",
        "2.000.000;-100,5\n12 500 000;-120\n30,000,000;-135,25",
        "2e6,-100.5\n12.5e6,-120\n30e6,-135.25",
        "Küche\r\n\r\nFrequenz (MHz);dBm/Hz\r\n2;-100,5\r\n;\r\n12,5;-120\r\n30;-135,25\r\n",
        '"PSD [dBm/Hz]","f_kHz"\r"-135,25","30000"\r"-120","12500"\r"-100,5","2000"\r',
        "# frequency level\n2 MHz  -100.5\n12.5 MHz  -120\n# aside\n30 MHz  -135.25\n",
        "\tn\tfreq (Hz)\tnoise\n\t0\t2e6\t-100.5\n\t1\t12.5e6\t-120\n\t2\t3e7\t-135.25\t\n",
    ],
)
def test_tables_as_they_are_saved(tmp_path, text, encoding):
    (path := tmp_path / "noise.csv").write_bytes(text.encode(encoding))
    assert read_levels(path) == LEVELS


def test_a_step_down_stays_a_step(tmp_path):
    (path := tmp_path / "mask.csv").write_text("2e6,-60\n10e6,-60\n10e6,-80\n30e6,-80\n")
    band = options.band_plan("pb25", shaping=read_levels(path))
    assert band.limit_dbm_hz([9.9e6, 10.1e6]).tolist() == [-60, -80]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2,-100\n30,-120", "in MHz or kHz"),
        ("f,level\n2e6,-100\n3e6,n/a", "line 3: 'n/a'"),
        ("f,level\n2e6,n/a\n3e6,-100", "line 2: '2e6, n/a'"),
        ("f,level\n2.5,\n3e6,-100", "line 2: '2.5'"),
        ("2e6,-100,5\n3e6,-100,5", "Decimal commas need semicolons"),
        ("Hz,dBm\n2e6,-60", "must be dBm/Hz"),
        ("f,level\nn/a,-90\n3e6,-100", "line 2: 'n/a, -90'"),
        ("2e6,100", "out of range"),
        ("", "no row"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(tmp_path, text, message):
    (path := tmp_path / "noise.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_levels(path)


@given(st.text('0123456789eE.,;-\t\n\r "#MHzdBm/', max_size=60))
def test_any_table_is_read_or_refused(tmp_path_factory, text):
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_text(text)
    try:
        points = read_levels(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert points == tuple(sorted(points))


def parsed(tmp_path, text, *words, encoding="utf-8"):
    (path := tmp_path / "link.ini").write_bytes(text.encode(encoding))
    parser = argparse.ArgumentParser("ghn link")
    options.add_band(parser, deep_notches=True)
    options.add_wire(parser, channel=None)
    return parser.parse_args(settings.expand(parser, ["--settings", str(path), *words]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "[link]\r\nband = pb50 # wide\r\n\r\nchannel = 'far'\r\nnoise_dbm_hz = -1.105e2\r\n"
        "deep-notches = no\r\nnotch = 5M:6M",
        "name;value\nBand;PB50\n;\nchannel;far\nnoise-dbm-hz;-110,5\nno-deep-notches;\n"
        "notch;5-6 MHz\n",
        '{"band": "pb50", "channel": "far", "noise_dbm_hz": -110.5, "deep_notches": false, '
        '"notch": ["5M:6M"]}',
    ],
)
def test_settings(tmp_path, text, encoding):
    got = parsed(tmp_path, text, encoding=encoding)
    assert (got.band, got.channel, got.noise_dbm_hz) == ("pb50", "far", -110.5)
    assert (got.deep_notches, got.notch) == (False, [(5e6, 6e6)])


def test_what_is_typed_wins_over_settings(tmp_path):
    got = parsed(tmp_path, "channel=far\nppm=3\nnoise=quiet", "--ppm", "-2e1", "--noise-dbm-hz=-99")
    assert (got.ppm, options.noise_from(got).dbm_hz) == (-20, -99)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nbnad = pb25", "line 2: ghn link has no option --bnad"),
        ("band = pb26", "line 1: band is one of"),
        ("ppm = fast", "line 1: ppm: 'fast'"),
        ("ppm = 1\nppm = 2", "line 2: ppm was already set"),
        ("deep-notches = perhaps", "yes or no"),
    ],
)
def test_bad_settings_name_their_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        parsed(tmp_path, text)
