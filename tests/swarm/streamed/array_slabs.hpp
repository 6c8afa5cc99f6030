#pragma once

#include <gtest/gtest.h>

#include "swarmfac/streamed.hpp"
#include "tests/support/fitting.hpp"

namespace swarmfac::testing {

/// An array behind the interface, which counts how it is read.
class ArraySlabs final : public SlabSource {
 public:
  explicit ArraySlabs(const Array& array, Shape chunk = {})
      : SlabSource(array.shape, ScalarType::float64, array.layout),
        array_(array),
        chunk_(std::move(chunk)) {}

  void read(const Slab& slab, void* values) const override {
    ++reads;
    if (before_read) before_read();
    const Shape strides = array_.view().strides();
    auto* out = static_cast<double*>(values);
    Shape index(strides.size());
    for (std::size_t left = entry_count(slab.shape); left > 0; --left) {
      std::size_t offset = 0;
      for (std::size_t n = 0; n < index.size(); ++n)
        offset += (slab.origin[n] + index[n]) * strides[n];
      *out++ = array_.values[offset];
      for (std::size_t step = 0; step < index.size(); ++step) {
        const std::size_t n = layout() == Layout::c ? index.size() - 1 - step : step;
        if (++index[n] < slab.shape[n]) break;
        index[n] = 0;
      }
    }
    entries += entry_count(slab.shape);
  }
  [[nodiscard]] Shape chunk() const override { return chunk_; }

  mutable int reads = 0;
  mutable std::size_t entries = 0;
  std::function<void()> before_read;

 private:
  const Array& array_;
  Shape chunk_;
};

inline Array noisy(const Shape& shape, std::size_t rank, Layout layout = Layout::c) {
  return Array(random_model(shape, rank, 5, 0.3), layout).add_noise(0.05);
}

/// Slabs then have about 2,000 entries.
inline Options capped(int rank) {
  Options options = with_rank(rank);
  options.memory = 1 << 20;
  return options;
}

/// Checks the streamed fit against the definitions, and against a fit in memory.
inline Result expect_as_in_memory(const Array& array, Options options, const Shape& chunk = {}) {
  const ArraySlabs source(array, chunk);
  Result result = fit(source, options);
  const Summary& summary = result.summary;
  options.memory.reset();
  const Summary held = fit(array.view(), options).summary;
  EXPECT_NEAR(summary.relative_error, array.error_of(result.model), 1e-12);
  EXPECT_NEAR(summary.objective, held.objective, 2e-5 * held.objective);
  EXPECT_EQ(summary.missing_entries, held.missing_entries);
  EXPECT_EQ(summary.warnings, held.warnings);
  EXPECT_EQ(source.entries, summary.passes * array.values.size());
  EXPECT_EQ(held.passes, 0);
  return result;
}

}  // namespace swarmfac::testing
