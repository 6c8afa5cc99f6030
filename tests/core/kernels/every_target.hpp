#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <string>
#include <vector>

#include "core/src/runtime/random.hpp"

namespace swarmfac::testing {

/// Runs a test on the kernels of one instruction set.
class OnEveryTarget : public ::testing::TestWithParam<std::int64_t> {
 public:
  static std::string name(const ::testing::TestParamInfo<std::int64_t>& test) {
    return hwy::TargetName(test.param);
  }

 protected:
  void SetUp() override {
    hwy::SetSupportedTargetsForTest(GetParam());
    hwy::GetChosenTarget().Update(GetParam());
  }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  /// Exactly `count` long, so that a sanitizer sees any read past the end.
  template <class T = double>
  std::vector<T> values(std::size_t count) {
    std::vector<T> result(count);
    for (T& value : result)
      value = static_cast<T>(random_.uniform(std::is_signed_v<T> ? -9 : 0, 9));
    return result;
  }

  detail::Random random_{7};
};

}  // namespace swarmfac::testing
