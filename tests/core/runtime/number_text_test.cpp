#include "core/src/runtime/number_text.hpp"

#include <gtest/gtest.h>

#include <limits>
#include <utility>

namespace swarmfac::detail {
namespace {

TEST(NumberText, ReadsDecimalsToTheLastBit) {
  using Limits = std::numeric_limits<double>;
  for (const auto& [text, expected] : {std::pair{"0.1", 0.1},
                                       {"+2", 2},
                                       {"-.5E3", -500},
                                       {"0.30000000000000004", 0.1 + 0.2},
                                       {"5e-324", Limits::denorm_min()},
                                       {"1.7976931348623157e308", Limits::max()},
                                       {"inf", Limits::infinity()}}) {
    double value = 7;
    EXPECT_EQ(read_number(text, value), std::errc{}) << text;
    EXPECT_EQ(value, expected) << text;
  }
}

TEST(NumberText, StopsAtTheEndOfTheView) {
  double value = 0;
  EXPECT_EQ(read_number(std::string_view("1.25").substr(0, 3), value), std::errc{});
  EXPECT_EQ(value, 1.2);
}

TEST(NumberText, RefusesOtherTextAndKeepsTheValue) {
  double value = 7;
  for (const char* text : {"", " 1", "1 ", "1,5", "0x10", "1e", "+-1", ".", "one"}) {
    EXPECT_EQ(read_number(text, value), std::errc::invalid_argument) << text;
  }
  for (const char* text : {"1e309", "-1e309", "1e-400"}) {
    EXPECT_EQ(read_number(text, value), std::errc::result_out_of_range) << text;
  }
  EXPECT_EQ(value, 7);
}

}  // namespace
}  // namespace swarmfac::detail
