#include <gtest/gtest.h>

#include "swarmfac/option_table.hpp"
#include "tests/support/fitting.hpp"

namespace swarmfac::testing {
namespace {

TEST(OptionTable, SetsTheFieldsThatItNames) {
  Options options;
  set_option(options, "seed", "18446744073709551615");
  set_option(options, "target_error", "1e-3");
  set_option(options, "upper", "1, inf,2.5");
  set_option(options, "network", "semi_implicit");
  set_option(options, "stepper", "dopri5");
  set_option(options, "compression", "off");
  set_option(options, "polish", "false");
  EXPECT_EQ(options.seed, UINT64_MAX);
  EXPECT_EQ(options.target_error, 1e-3);
  EXPECT_EQ(options.upper, (std::vector{1.0, kInfinity, 2.5}));
  EXPECT_EQ(options.dynamics.network, Network::semi_implicit);
  EXPECT_EQ(options.dynamics.stepper, Stepper::dopri5);
  EXPECT_EQ(options.compression, Compression::off);
  EXPECT_FALSE(options.polish);
}

TEST(OptionTable, TextCarriesEveryOptionExactly) {
  Options options;
  apply_preset(options, "paper");
  options.inertia = 1.0 / 3;
  options.fixed_modes = {0, 2};
  Options copy;
  for (const OptionInfo& info : option_table().subspan(1)) {
    set_option(copy, info.name, get_option(options, info.name));
    EXPECT_EQ(get_option(copy, info.name), get_option(options, info.name));
  }
  EXPECT_EQ(copy.inertia, options.inertia);
  EXPECT_EQ(copy.dynamics.flow, Flow::clipped);
  EXPECT_EQ(copy.dynamics.coupling, Coupling::gauss_seidel);
  EXPECT_EQ(copy.mutation, Mutation::entries);
  EXPECT_EQ(copy.social, 0.01);
}

TEST(Options, BadValuesAreRefusedByName) {
  const std::vector<std::tuple<std::string, std::string, std::string>> cases{
      {"rank", "0", "rank is 0"},
      {"rank", "2.5", "whole number"},
      {"seed", "-1", "from 0"},
      {"population", "99999999999", "population"},
      {"target_error", "nan", "target_error is nan"},
      {"time_limit", "0", "time_limit is 0"},
      {"threads", "0", "threads is 0"},
      {"flow", "sideways", "projected, clipped"},
      {"l1", "1,2", "3 modes"},
      {"l1", "1,", "a number"},
      {"lower", "-1", "lower is -1"},
      {"simplex_rows", "3", "0 to 2"},
      {"fixed_modes", "0", "start"},
      {"resume", "true", "checkpoint"},
      {"preset", "quick", "default or paper"},
      {"colour", "red", "no option 'colour'"}};
  for (const auto& [name, text, expected] : cases) {
    try {
      Options options = with_rank(2);
      set_option(options, name, text);
      validate(options, {4, 4, 4});
      ADD_FAILURE() << name << " " << text;
    } catch (const InputError& error) {
      EXPECT_NE(std::string(error.what()).find(expected), std::string::npos) << error.what();
    }
  }
}

TEST(Options, ConstraintsThatAFlowCannotKeepAreRefused) {
  Options options = with_rank(2);
  options.simplex_rows = {0};
  EXPECT_NO_THROW(validate(options, {4, 4}));
  options.dynamics.stepper = Stepper::implicit;
  EXPECT_THROW(validate(options, {4, 4}), InputError);
  options.dynamics = {.flow = Flow::barrier};
  EXPECT_THROW(validate(options, {4, 4}), InputError);
  options.dynamics = {};
  options.upper = {1};
  EXPECT_THROW(validate(options, {4, 4}), InputError);
}

}  // namespace
}  // namespace swarmfac::testing
