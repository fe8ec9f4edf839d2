import os
import resource
import signal

import pytest
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import check_outputs, safe_output, seekable_output


def test_a_file_appears_only_when_it_is_whole_and_keeps_its_mode(tmp_path):
    path = tmp_path / "out"
    path.write_text("old")
    path.chmod(0o600)
    with safe_output(path, text=True) as file:
        file.write("né\n")
        file.flush()
        assert path.read_text() == "old"
    assert path.read_bytes() == "né\n".encode() and path.stat().st_mode & 0o777 == 0o600
    assert list(tmp_path.iterdir()) == [path]


def test_an_interrupt_leaves_the_old_file(tmp_path):
    path = tmp_path / "out"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), safe_output(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_running_out_of_room_names_the_file_and_leaves_nothing(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, limits[1]))
    try:
        with (
            pytest.raises(InputError, match="cannot write .*big"),
            safe_output(tmp_path / "big") as f,
        ):
            f.write(bytes(2 << 20))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_no_name_of_an_input_is_written(tmp_path, link):
    source = target = tmp_path / "in"
    source.write_text("precious")
    if link:
        link(source, target := tmp_path / "other")
    with pytest.raises(InputError, match="over the input"), safe_output(target, [source]):
        pass
    assert source.read_text() == "precious"


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("real")
    with safe_output(tmp_path / "link") as file:
        file.write(b"x")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_bytes() == b"x"


def test_a_pipe_stays_a_pipe_and_can_get_all_or_nothing(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    with pytest.raises(InputError), seekable_output(pipe) as file:
        file.write(b"half")
        raise InputError
    with seekable_output(pipe) as file:
        file.write(b"whole")
    assert os.read(reader, 99) == b"whole" and pipe.is_fifo()
    os.close(reader)


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_standard_output(capfd, name):
    print("before")
    with safe_output(name) as file:
        file.write(b"data")
    assert capfd.readouterr().out == "before\ndata"


@pytest.mark.parametrize(
    ("names", "message"),
    [(["a", "./a"], "over the output"), (["no/a"], "no folder"), (["."], "name of a file")],
)
def test_hopeless_outputs_are_refused_early(tmp_path, monkeypatch, names, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        check_outputs(names)
