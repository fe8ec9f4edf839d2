import gc
import weakref

from gnuradio import blocks, ghn, gr


def test_a_block_lives_as_long_as_its_flowgraph_and_no_longer():
    top, receiver = gr.top_block(), ghn.frame_receiver(ports=1)
    top.connect(blocks.vector_source_c([0] * 100), receiver)
    alive = weakref.ref(receiver)
    del receiver
    ghn.traffic_sink()  # a new block is the occasion to let go of old ones
    gc.collect()
    top.run()
    assert alive().receiver.position == 100
    del top
    gc.collect()
    ghn.traffic_sink()
    gc.collect()
    assert alive() is None


def test_errors_are_all_counted_and_seldom_printed(capsys):
    block = ghn.traffic_sink()
    for _ in range(3):
        block.report("wrong \x1b[2J")
    printed = capsys.readouterr().err
    assert block.errors == 3
    assert "wrong \\x1b[2J (1 so far)" in printed and printed.count("\n") < 3
