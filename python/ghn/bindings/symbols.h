// Arrays of OFDM symbols, shape (symbols, rows, N). A flowgraph carries each row as a stream of its
// own, so the first two axes may have any strides, and nothing is copied to reorder them.
#pragma once

#include "binding.h"
#include "ghn/loading.h"

namespace ghn {

template <class T>
using Strided = py::array_t<T, py::array::forcecast>;

// Symbols<const T> reads an array, and Symbols<T> writes one.
template <class T>
class Symbols {
public:
    using Value = std::remove_const_t<T>;

    Symbols(Strided<Value> array, int rows, int size) : array_(std::move(array)) {
        require(array_.ndim() == 3 && array_.shape(1) == rows && array_.shape(2) == size,
                "symbols must have the shape (symbols, streams or ports, N)");
        if constexpr (std::is_const_v<T>) {
            if (!usable()) array_ = array_.attr("copy")();
            data_ = array_.data();
        } else {
            require(usable(), "a symbol's subcarriers must be adjacent in memory");
            data_ = array_.mutable_data();
        }
        count = array_.shape(0);
        step_ = array_.strides(0) / kItem;
        stride_ = array_.strides(1) / kItem;
    }

    T* row(py::ssize_t symbol, int row) const { return data_ + symbol * step_ + row * stride_; }
    Rows<T> rows(py::ssize_t symbol, const Layout& layout) const {
        return Rows<T>::of(row(symbol, 0), stride_, layout);
    }

    py::ssize_t count;

private:
    static constexpr py::ssize_t kItem = sizeof(T);

    bool usable() const {
        return !array_.size() || (array_.strides(2) == kItem &&
                                  array_.attr("flags").attr("aligned").template cast<bool>() &&
                                  array_.strides(0) % kItem == 0 && array_.strides(1) % kItem == 0);
    }

    Strided<Value> array_;
    T* data_;
    py::ssize_t step_, stride_;
};

}  // namespace ghn
