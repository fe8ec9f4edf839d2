// What every binding file needs. Each file adds its kernels through one static Binding.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>

#include "modemkit/buffer.h"

namespace modemkit {

namespace py = pybind11;
using namespace py::literals;

// An argument that is read: converted to a contiguous array of T if it is not one.
template <class T>
using In = py::array_t<T, py::array::c_style | py::array::forcecast>;

// A result, or an argument that is written: declare the latter with "name"_a.noconvert().
template <class T>
using Out = py::array_t<T, py::array::c_style>;

template <class T>
std::span<const T> view(const In<T>& array) {
    return {array.data(), static_cast<size_t>(array.size())};
}

struct Binding {
    using Function = void (*)(py::module_&);
    // Symbols are hidden, so each module has a list of its own.
    static std::vector<Function>& all() {
        static std::vector<Function> functions;
        return functions;
    }
    explicit Binding(Function function) { all().push_back(function); }
};

}  // namespace modemkit
