// For bindings: a kernel runs without the GIL.
#pragma once

#include <functional>

#include "modemkit/binding.h"

namespace modemkit {

template <class T>
std::span<T> written(Out<T>& array) {
    return {array.mutable_data(), static_cast<size_t>(array.size())};
}

// The arguments are evaluated first, so they may still use Python's objects.
template <class Kernel, class... Arguments>
auto unlocked(Kernel kernel, Arguments&&... arguments) {
    py::gil_scoped_release released;
    return std::invoke(kernel, std::forward<Arguments>(arguments)...);
}

}  // namespace modemkit
