#pragma once

#include <vector>

#include "swarmfac/tensor.hpp"

namespace swarmfac::testing {

/// The data of the stored checkpoints: whole numbers, which are the same on every machine.
inline DenseTensor fixture_tensor() {
  std::vector<double> values;
  for (int i = 0; i < 16; ++i) {
    for (int j = 0; j < 7; ++j) {
      for (int k = 0; k < 6; ++k) {
        values.push_back((i + 1) * (j + 1) * (k % 2) + (16 - i) * (j % 3) * k + (i * j + k) % 3);
      }
    }
  }
  return {std::move(values), {16, 7, 6}};
}

}  // namespace swarmfac::testing
