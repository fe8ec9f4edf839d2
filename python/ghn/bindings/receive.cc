#include "ghn/receive_chain.h"
#include "symbols.h"

namespace ghn {
namespace {

// The arrays of the frame under way come first, so that they outlive the threads' work on them.
struct Receiving {
    py::tuple kept;
    std::vector<Strided<Complex>> rows;
    bool launched = false;
    ReceiveChain resting;

    Receiving(const Layout& layout, int ports, std::shared_ptr<Crew> crew,
              const In<Complex>& preamble, const In<Complex>& header_gains,
              const In<uint8_t>& silences)
        : resting(layout, ports, crew, view(preamble), view(header_gains), view(silences)) {}

    ReceiveChain& chain() {
        require(!launched, "the chain must be joined first");
        return resting;
    }
};

template <class T>
std::span<T> room(Out<T>& array) {
    return {array.mutable_data(), static_cast<size_t>(array.size())};
}

template <class T>
Out<T> copy(std::span<const T> values) {
    return Out<T>(values.size(), values.data());
}

void await_frame(Receiving& self, In<Complex> pilots, int header_symbols, bool mimo, int sender,
                 std::vector<int> guards, Repair::Debts debts, std::shared_ptr<Loading> loading,
                 In<Complex> sent, py::object code, Out<uint8_t> info, Out<uint8_t> ok,
                 Out<Complex> spectra) {
    self.chain().await_frame({view(pilots), header_symbols, mimo, sender, std::move(guards),
                              loading, view(sent), code.cast<const LdpcCode*>(), room(info),
                              room(ok), room(spectra), debts});
    self.kept = py::make_tuple(pilots, sent, code, info, ok, spectra);
}

std::pair<PortSamples, size_t> rest_of(Receiving& self, const std::vector<Strided<Complex>>& ports,
                                       size_t from) {
    require(std::ssize(ports) == self.chain().line().ports, "give an array for each port");
    const Strided<Complex>&first = ports.front(), &last = ports.back();
    require(first.ndim() == 1 && last.ndim() == 1 && first.size() == last.size() &&
                std::cmp_less_equal(from, first.size()),
            "the ports differ in length");
    const auto every = [&](py::ssize_t step) {
        return first.strides(0) == step && last.strides(0) == step;
    };
    const bool interleaved = every(2 * sizeof(Complex));
    require(first.size() < 2 || interleaved || every(sizeof(Complex)),
            "a port's samples are adjacent, or every other one");
    return {PortSamples{{first.data(), last.data()}, interleaved}.from(from), first.size() - from};
}

size_t feed(Receiving& self, const std::vector<Strided<Complex>>& ports, size_t from) {
    const auto [samples, count] = rest_of(self, ports, from);
    py::gil_scoped_release release;
    return from + self.chain().feed(samples, count);
}

void launch(Receiving& self, std::vector<Strided<Complex>> ports, size_t from) {
    const auto [samples, count] = rest_of(self, ports, from);
    self.chain().launch(samples, count);
    self.rows = std::move(ports);
    self.launched = true;
}

size_t join(Receiving& self) {
    self.launched = false;
    const auto rows = std::move(self.rows);
    py::gil_scoped_release release;
    return self.resting.join();
}

Out<SoftBit> add_header_votes(Receiving& self, const In<int64_t>& positions, Out<double> votes) {
    Out<SoftBit> soft(votes.size());
    self.chain().add_header_votes(view(positions), room(votes), soft.mutable_data());
    return soft;
}

Out<Complex> header_points(Receiving& self) {
    Out<Complex> points({self.chain().line().ports, self.chain().layout.size});
    self.chain().header_points(points.mutable_data());
    return points;
}

// (channel, noise) in the units of the samples. Both scalings are by powers of two, so exact.
py::tuple export_estimate(Receiving& self) {
    const Estimate& estimate = self.chain().training().estimate;
    const int size = self.chain().layout.size, ports = self.chain().line().ports;
    const float scale = 1 / self.chain().acquisition().gain;
    Out<Complex> channel({size, ports, estimate.columns}), noise({size, ports, ports});
    estimate.store(ports, scale, channel.mutable_data(), noise.mutable_data());
    return py::make_tuple(channel, noise);
}

Estimate import_estimate(int size, const In<Complex>& channel, const In<Complex>& noise) {
    require(channel.ndim() == 3 && channel.shape(0) == size, "the channel is misshapen");
    const int ports = channel.shape(1), columns = channel.shape(2);
    require(ports >= 1 && ports <= 2 && columns >= 1 && columns <= 2, "the channel is misshapen");
    require(noise.size() == size * ports * ports, "the noise is misshapen");
    Estimate estimate(size);
    const Complex *h = channel.data(), *r = noise.data();
    for (int k = 0; k < size; ++k, r += ports * ports) {
        for (int port = 0; port < ports; ++port) {
            for (int column = 0; column < columns; ++column) {
                estimate.channel[port][column].set(k, load(h++, 0));
            }
            estimate.noise[port][k] = r[3 * port].real();
        }
        if (ports == 2) estimate.cross_noise.set(k, load(r, 1));
    }
    return estimate;
}

// The equaliser and the demapper alone: soft bits, shape (symbols, kP).
Out<SoftBit> equalise(std::shared_ptr<Loading> loading, const In<Complex>& channel,
                      const In<Complex>& noise, Strided<Complex> array) {
    require(loading != nullptr, "there must be a loading");
    const py::ssize_t size = loading->layout.size, bits = loading->bits_per_symbol;
    const Estimate estimate = import_estimate(size, channel, noise);
    const int ports = channel.shape(1);
    const Symbols<const Complex> symbols(array, ports, size);
    const py::ssize_t count = symbols.count;
    Out<SoftBit> soft({count, bits});
    SoftBit* out = soft.mutable_data();
    py::gil_scoped_release release;
    Equaliser equaliser(size);
    equaliser.configure(loading, estimate, count);
    Spectra spectra{Tones(size), Tones(size)};
    Buffer<SoftBit> room;
    for (py::ssize_t symbol = 0; symbol < count; ++symbol) {
        for (py::ssize_t port = 0; port < ports; ++port) {
            spectra[port].assign(symbols.row(symbol, port));
        }
        equaliser.examine(spectra);
        equaliser.accept();
        out = std::copy_n(equaliser.demap(symbol * bits, (symbol + 1) * bits, room), bits, out);
    }
    return soft;
}

// The equaliser alone: points of mean power 1, shape (symbols, 2, N), and their SNR, (2, N).
py::tuple equalised_points(std::shared_ptr<Loading> loading, const In<Complex>& channel,
                           const In<Complex>& noise, Strided<Complex> array) {
    require(loading != nullptr, "there must be a loading");
    const py::ssize_t size = loading->layout.size, streams = 2;
    const Estimate estimate = import_estimate(size, channel, noise);
    const Symbols<const Complex> symbols(array, channel.shape(1), size);
    Out<Complex> points({symbols.count, streams, size});
    Out<float> snr({streams, size});
    Buffer<float> unused(streams * size);
    Equaliser equaliser(size);
    equaliser.configure(loading, estimate, 0);
    equaliser.quality(snr.mutable_data(), unused.data());
    Spectra spectra{Tones(size), Tones(size)};
    for (py::ssize_t symbol = 0; symbol < symbols.count; ++symbol) {
        for (py::ssize_t port = 0; port < channel.shape(1); ++port) {
            spectra[port].assign(symbols.row(symbol, port));
        }
        equaliser.points(spectra, points.mutable_data(symbol));
    }
    return py::make_tuple(points, snr);
}

// Of the payload just read: SNR and EVM in dB, then SNR, error power and first points as two rows.
py::tuple payload_quality(Receiving& self) {
    const int size = self.chain().layout.size;
    Out<float> snr({2, size}), error({2, size});
    const auto [snr_db, evm_db] =
        self.chain().equaliser().quality(snr.mutable_data(), error.mutable_data());
    return py::make_tuple(snr_db, evm_db, snr, error,
                          copy(self.chain().first_points()).reshape({2, size}));
}

const Binding binding([](py::module_& module) {
    module.attr("SOFT_STEPS") = kSoftSteps;
    module.def("equalise", equalise);
    module.def("equalised_points", equalised_points);

    py::class_<Crew, std::shared_ptr<Crew>>(module, "Crew").def(py::init<int>());
    py::class_<Receiving>(module, "ReceiveChain")
        .def(py::init<const Layout&, int, std::shared_ptr<Crew>, const In<Complex>&,
                      const In<Complex>&, const In<uint8_t>&>())
        .def("await_preamble", [](Receiving& self) { self.chain().await_preamble(); })
        .def("await_header",
             [](Receiving& self, int symbol, int late) { self.chain().await_header(symbol, late); })
        .def("await_frame", await_frame, "pilots"_a, "header_symbols"_a, "mimo"_a, "sender"_a,
             "guards"_a, "debts"_a, "loading"_a, "sent"_a, "code"_a, "info"_a.noconvert(),
             "ok"_a.noconvert(), "spectra"_a.noconvert())
        .def("launch", launch)
        .def("join", join)
        .def("hand_over",
             [](Receiving& self, Receiving& next) { return self.chain().hand_over(next.chain()); })
        .def("reaches_beyond",
             [](Receiving& self, size_t count) { return self.chain().reaches_beyond(count); })
        .def("ended_plainly", [](Receiving& self) { return self.chain().ended_plainly(); })
        .def("debts", [](Receiving& self) { return self.chain().debts(); })
        .def("bad_before_handover",
             [](Receiving& self) { return self.chain().line().bad_before_branch(); })
        .def("feed", feed)
        .def("break_off", [](Receiving& self) { self.chain().break_off(); })
        .def("restart", [](Receiving& self, int64_t position) { self.chain().restart(position); })
        .def("reached", [](Receiving& self) { return self.chain().reached(); })
        .def("bad_samples", [](Receiving& self) { return self.chain().line().bad_samples(); })
        .def("start", [](Receiving& self) { return self.chain().acquisition().arrival; })
        .def("add_header_votes", add_header_votes, "positions"_a, "votes"_a.noconvert())
        .def("header_points", header_points)
        .def("symbols_read", [](Receiving& self) { return self.chain().symbols_read(); })
        .def("soft",
             [](Receiving& self) {
                 Buffer<SoftBit> room;
                 const size_t bits = self.chain().payload_bits();
                 return Out<SoftBit>(bits, self.chain().equaliser().demap(0, bits, room));
             })
        .def("estimate", export_estimate)
        .def("payload_quality", payload_quality)
        .def("clock", [](Receiving& self) {
            const Clock& clock = self.chain().training().clock;
            return std::pair(clock.drift(), clock.phase_rate());
        });
});

}  // namespace
}  // namespace ghn
