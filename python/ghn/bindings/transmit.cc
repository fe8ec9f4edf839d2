#include "binding.h"
#include "ghn/modulator.h"
#include "ghn/scrambler.h"

namespace ghn {
namespace {

// A Run with the arrays that it points into.
struct OwnedRun {
    Run run;
    In<uint8_t> data;
    In<uint16_t> fill;
};

OwnedRun make_run(std::shared_ptr<Loading> loading, int symbols, In<uint8_t> data, size_t bits,
                  int bits_per_symbol, In<uint16_t> fill, int first_fill) {
    require(loading && symbols >= 0 && first_fill >= 0, "a run is out of range");
    require(bits <= 8 * view(data).size(), "a run has fewer bits than it claims");
    require(bits_per_symbol >= 0 && bits_per_symbol <= loading->bits_per_symbol,
            "a symbol cannot take that many bits");
    require(fill.size() == Run::kFillSymbols * 2 * loading->layout.size, "the fill is misshapen");
    return {{loading, symbols, data.data(), bits, bits_per_symbol, fill.data(), first_fill},
            data,
            fill};
}

// Makes `symbols` arrays of two rows of N, zero but for what stage(symbol, array) writes.
template <class T>
Out<T> each_symbol(py::ssize_t symbols, py::ssize_t size, const auto& stage) {
    Out<T> out({symbols, py::ssize_t{2}, size});
    T* to = out.mutable_data();
    py::gil_scoped_release release;
    for (py::ssize_t symbol = 0; symbol < symbols; ++symbol, to += 2 * size) {
        std::fill_n(to, 2 * size, T());
        stage(symbol, to);
    }
    return out;
}

template <class T>
Out<Complex> apply(const Loading& loading,
                   void (Loading::*stage)(Rows<const T>, Rows<Complex>) const,
                   const In<T>& symbols) {
    const int size = loading.layout.size;
    require(symbols.ndim() == 3 && symbols.shape(1) == 2 && symbols.shape(2) == size,
            "symbols must have the shape (symbols, 2, N)");
    return each_symbol<Complex>(symbols.shape(0), size, [&](py::ssize_t symbol, Complex* out) {
        (loading.*stage)(Rows<const T>::of(symbols.data() + symbol * 2 * size, loading.layout),
                         Rows<Complex>::of(out, loading.layout));
    });
}

Out<Complex> modulate(Modulator modulator, const In<Complex>& symbols,
                      const std::vector<int>& guards) {
    const Layout& layout = modulator.layout;
    require(symbols.size() == (std::ssize(guards) + 1) * 2 * layout.size,
            "there must be the preamble and a symbol for each guard, each two rows of N");
    py::ssize_t length = layout.header_start() + layout.beta;
    for (const int guard : guards) {
        require(layout.valid_guard(guard), "a guard is out of range");
        length += layout.size + guard;
    }
    Out<Complex> samples({py::ssize_t{modulator.ports}, length});
    Complex* out = samples.mutable_data();
    const auto ports = [&] { return PortPointers{out, out + (modulator.ports - 1) * length}; };
    const Complex* symbol = symbols.data();
    py::gil_scoped_release release;
    out += modulator.preamble(symbol, ports());
    for (const int guard : guards) {
        out += modulator.symbol(symbol += 2 * layout.size, guard, ports());
    }
    modulator.tail(ports());
    return samples;
}

struct OwnedBurst {
    Burst burst;
    std::vector<OwnedRun> runs;
};

OwnedBurst make_burst(const Modulator& modulator, const In<Complex>& preamble,
                      const std::vector<OwnedRun>& owned, const std::vector<int>& guards) {
    std::vector<Run> runs;
    for (const OwnedRun& one : owned) runs.push_back(one.run);
    return {Burst(modulator, view(preamble), runs, guards), owned};
}

size_t read_burst(OwnedBurst& owned, const py::sequence& ports) {
    require(std::ssize(ports) == owned.burst.ports(), "give an array for each port");
    std::vector<Out<Complex>> arrays;
    size_t room = SIZE_MAX;
    for (const py::object port : ports) {
        require(Out<Complex>::check_(port), "a port's array must be contiguous complex64");
        arrays.push_back(port.cast<Out<Complex>>());
        room = std::min<size_t>(room, arrays.back().size());
    }
    const PortPointers out{arrays.front().mutable_data(), arrays.back().mutable_data()};
    py::gil_scoped_release release;
    return owned.burst.read(out, room);
}

const Binding binding([](py::module_& module) {
    module.def("scramble", [](const In<uint8_t>& octets, uint32_t seed) {
        Out<uint8_t> out(octets.size());
        scramble(octets.data(), out.mutable_data(), octets.size(), seed);
        return out;
    });

    py::class_<Layout>(module, "Layout").def(py::init<int, int, int, int, int, int>());

    py::class_<Constellations, std::shared_ptr<Constellations>>(module, "Constellations")
        .def(
            py::init([](const In<Complex>& lattice) { return new Constellations(view(lattice)); }));

    py::class_<Loading, std::shared_ptr<Loading>>(module, "Loading")
        .def(py::init([](const Layout& layout, std::shared_ptr<Constellations> constellations,
                         const In<uint8_t>& bits, const In<Complex>& gains,
                         const In<Complex>& matrices) {
            return new Loading(layout, constellations, view(bits), view(gains), view(matrices));
        }))
        .def("map",
             [](const Loading& loading, const In<uint16_t>& labels) {
                 return apply(loading, &Loading::map, labels);
             })
        .def("map_ports", [](const Loading& loading, const In<Complex>& streams) {
            return apply(loading, &Loading::map_ports, streams);
        });

    py::class_<OwnedRun>(module, "Run").def(py::init(&make_run)).def("parse", [](OwnedRun& owned) {
        const Run& run = owned.run;
        return each_symbol<uint16_t>(
            run.symbols, run.loading->layout.size, [&](int symbol, uint16_t* out) {
                Buffer<uint8_t> spare;
                run.loading->parse(run.bits_of(symbol, spare),
                                   Rows<uint16_t>::of(out, run.loading->layout));
            });
    });

    py::class_<Modulator>(module, "Modulator")
        .def(py::init([](const Layout& layout, int ports, const In<float>& window) {
            return Modulator(layout, ports, view(window));
        }))
        .def("modulate", modulate);

    py::class_<OwnedBurst>(module, "Burst")
        .def(py::init(&make_burst))
        .def("read", read_burst)
        .def_property_readonly("remaining",
                               [](OwnedBurst& self) { return self.burst.remaining(); });
});

}  // namespace
}  // namespace ghn
