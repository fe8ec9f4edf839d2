#include "ghn/modulator.h"
#include "ghn/scrambler.h"
#include "symbols.h"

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

// Fills `room`, or else a new array, with zero but for what stage(symbol, rows) writes.
template <class T>
py::object each_symbol(py::ssize_t count, const Layout& layout, py::object room,
                       const auto& stage) {
    if (room.is_none()) room = Out<T>({count, py::ssize_t{2}, py::ssize_t{layout.size}});
    require(Strided<T>::check_(room), "the room for the symbols has another type");
    const Symbols<T> out(room, 2, layout.size);
    require(out.count == count, "the room for the symbols has another length");
    {
        py::gil_scoped_release release;
        for (py::ssize_t symbol = 0; symbol < count; ++symbol) {
            const Rows<T> rows = out.rows(symbol, layout);
            for (T* row : {out.row(symbol, 0), out.row(symbol, 1)}) {
                std::fill(row, row + rows.first, T());
                std::fill(row + rows.stop, row + layout.size, T());
            }
            stage(symbol, rows);
        }
    }
    return room;
}

template <class T, void (Loading::*kStage)(Rows<const T>, Rows<Complex>) const>
py::object apply(const Loading& loading, Strided<T> symbols, py::object room) {
    const Symbols<const T> in(symbols, 2, loading.layout.size);
    return each_symbol<Complex>(in.count, loading.layout, room,
                                [&](auto symbol, Rows<Complex> out) {
                                    (loading.*kStage)(in.rows(symbol, loading.layout), out);
                                });
}

py::object parse(const OwnedRun& owned, py::object room) {
    const Run& run = owned.run;
    Buffer<uint8_t> spare;
    return each_symbol<uint16_t>(run.symbols, run.loading->layout, room,
                                 [&](int symbol, Rows<uint16_t> out) {
                                     run.loading->parse(run.bits_of(symbol, spare), out);
                                 });
}

Out<Complex> modulate(Modulator modulator, Strided<Complex> array, const std::vector<int>& guards) {
    const Layout& layout = modulator.layout;
    const Symbols<const Complex> symbols(array, 2, layout.size);
    require(symbols.count == std::ssize(guards) + 1,
            "there must be the preamble and a symbol for each guard");
    py::ssize_t length = layout.header_start() + layout.beta;
    for (const int guard : guards) {
        require(layout.valid_guard(guard), "a guard is out of range");
        length += layout.size + guard;
    }
    Out<Complex> samples({py::ssize_t{modulator.ports}, length});
    Complex* out = samples.mutable_data();
    const auto ports = [&] { return PortPointers{out, out + (modulator.ports - 1) * length}; };
    py::gil_scoped_release release;
    out += modulator.preamble({symbols.row(0, 0), symbols.row(0, 1)}, ports());
    Buffer<Complex> copy(2 * layout.size);
    const PortPointers spectra{copy.data(), copy.data() + layout.size};
    for (size_t i = 0; i < guards.size(); ++i) {
        for (int row : {0, 1}) std::copy_n(symbols.row(i + 1, row), layout.size, spectra[row]);
        out += modulator.symbol(spectra, guards[i], ports());
    }
    modulator.tail(ports());
    return samples;
}

template <class T>
Buffer<T> copied(const In<T>& array) {
    return {array.data(), array.data() + array.size()};
}

using NotchArrays =
    std::tuple<std::vector<int>, std::vector<int>, In<float>, In<float>, In<float>, In<float>>;

Canceller* make_canceller(const Layout& layout, int guard, int pulse,
                          const std::vector<NotchArrays>& given) {
    std::vector<Canceller::Notch> notches;
    for (const auto& [inputs, outputs, sums, carriers, kept, pulses] : given) {
        notches.push_back(
            {inputs, outputs, copied(sums), copied(carriers), copied(kept), copied(pulses)});
    }
    return new Canceller(layout, guard, pulse, std::move(notches));
}

Modulator with_deep_notches(const Modulator& plain,
                            const std::vector<std::shared_ptr<Canceller>>& cancellers,
                            const In<Complex>& correction) {
    Modulator deep = plain;
    deep.deepen({{cancellers.begin(), cancellers.end()}, copied(correction)});
    return deep;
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
    module.def("scramble_to_bytes", [](const In<uint8_t>& octets, uint32_t seed) {
        py::bytes out(nullptr, octets.size());
        auto* room = reinterpret_cast<uint8_t*>(PyBytes_AS_STRING(out.ptr()));
        scramble(octets.data(), room, octets.size(), seed);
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
        .def("map", apply<uint16_t, &Loading::map>, "labels"_a, "room"_a = py::none())
        .def("map_ports", apply<Complex, &Loading::map_ports>, "streams"_a, "room"_a = py::none());

    py::class_<OwnedRun>(module, "Run")
        .def(py::init(&make_run))
        .def("parse", parse, "room"_a = py::none());

    py::class_<Canceller, std::shared_ptr<Canceller>>(module, "Canceller")
        .def(py::init(&make_canceller))
        .def_readonly_static("GROUP", &Canceller::kGroup)
        .def_readonly_static("MOST_SUMS", &Canceller::kMostSums);

    py::class_<Modulator>(module, "Modulator")
        .def(py::init([](const Layout& layout, int ports, const In<float>& window) {
            return Modulator(layout, ports, view(window));
        }))
        .def("with_deep_notches", with_deep_notches, "cancellers"_a, "preamble_correction"_a)
        .def("modulate", modulate);

    py::class_<OwnedBurst>(module, "Burst")
        .def(py::init(&make_burst))
        .def("read", read_burst)
        .def_property_readonly("remaining",
                               [](OwnedBurst& self) { return self.burst.remaining(); });
});

}  // namespace
}  // namespace ghn
