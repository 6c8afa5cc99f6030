#pragma once

#include <atomic>
#include <cstdint>
#include <new>
#include <optional>
#include <string>
#include <vector>

#include "swarmfac.h"
#include "swarmfac/fit.hpp"

// What the handles hold, and the checks that every function of the C interface shares.

struct swarmfac_tensor {
  swarmfac::TensorView view;
  std::vector<std::int64_t> indices_from_zero;
  std::optional<swarmfac::EntryWeights> weights{};
};

struct swarmfac_options {
  swarmfac::Options options;
  std::atomic<bool> cancel = false;
  std::atomic<bool> checkpoint_request = false;
};

struct swarmfac_result {
  swarmfac::Result result;
  std::string stop_reason;
};

namespace swarmfac::capi {

/// Keeps the message for swarmfac_last_error(), and returns `status`.
swarmfac_status fail(swarmfac_status status, const char* message) noexcept;

/// Runs `body`, turning whatever it throws into a status.
template <class Body>
swarmfac_status guarded(Body&& body) noexcept {
  try {
    body();
    return SWARMFAC_OK;
  } catch (const InputError& error) {
    return fail(SWARMFAC_BAD_INPUT, error.what());
  } catch (const std::bad_alloc&) {
    return fail(SWARMFAC_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return fail(SWARMFAC_FAILURE, error.what());
  } catch (...) {
    return fail(SWARMFAC_FAILURE, "an exception of unknown type was thrown");
  }
}

template <class T>
T* not_null(T* pointer, const char* name) {
  if (pointer == nullptr) throw InputError(std::string(name) + " is NULL");
  return pointer;
}

/// The options for a fit of this tensor, which brings its weights.
inline Options options_for(const swarmfac_tensor& tensor, const swarmfac_options& given) {
  Options options = given.options;
  options.entry_weights = tensor.weights;
  return options;
}

Shape checked_shape(int order, const std::int64_t* shape);
Layout checked_layout(int layout);
void require_room(std::int64_t capacity, std::size_t needed);

/// Where entry (row, col) of `matrix` lies in the caller's memory.
inline std::size_t offset(const Matrix& matrix, Layout layout, std::size_t row, std::size_t col) {
  return layout == Layout::c ? row * matrix.cols + col : col * matrix.rows + row;
}

}  // namespace swarmfac::capi
