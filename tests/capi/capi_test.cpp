#include <gtest/gtest.h>
#include <swarmfac.h>

#include <array>
#include <cmath>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace {

// The outer product of (3, 4) and (1, 2, 2), whose weight is 5 * 3.
constexpr std::array<int64_t, 2> kShape = {2, 3};
constexpr std::array<double, 6> kValues = {3, 6, 6, 4, 8, 8};
constexpr std::array<double, 6> kRankTwo = {3, 1, 6, 1, 8, 2};

testing::AssertionResult refused(swarmfac_status status, const std::string& words) {
  const std::string message = swarmfac_last_error();
  const bool as_expected = status == SWARMFAC_BAD_INPUT && message.find(words) != std::string::npos;
  return testing::AssertionResult(as_expected) << "status " << status << ": " << message;
}

class CInterface : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(swarmfac_options_new(&options), SWARMFAC_OK);
    set("rank", "1");
  }

  void TearDown() override {
    swarmfac_result_free(result);
    swarmfac_options_free(options);
    swarmfac_tensor_free(tensor);
  }

  void set(const char* name, const char* value) {
    ASSERT_EQ(swarmfac_options_set(options, name, value), SWARMFAC_OK) << swarmfac_last_error();
  }

  swarmfac_status view(const void* data, int type = SWARMFAC_FLOAT64, int layout = SWARMFAC_C_ORDER,
                       const uint8_t* observed = nullptr) {
    return swarmfac_tensor_dense(data, type, 2, kShape.data(), layout, observed, &tensor);
  }

  void fit() {
    swarmfac_result_free(result);
    ASSERT_EQ(swarmfac_fit(tensor, options, &result), SWARMFAC_OK) << swarmfac_last_error();
  }

  double number(const char* name) {
    double value = NAN;
    EXPECT_EQ(swarmfac_result_number(result, name, &value), SWARMFAC_OK);
    return value;
  }

  void expect_the_outer_product() {
    fit();
    double weight = 0;
    std::array<double, 2> column{};
    ASSERT_EQ(swarmfac_result_weights(result, &weight, 1), SWARMFAC_OK);
    ASSERT_EQ(swarmfac_result_factor(result, 0, SWARMFAC_C_ORDER, column.data(), 2), SWARMFAC_OK);
    EXPECT_NEAR(weight, 15, 1e-6);
    EXPECT_NEAR(column[0], 0.6, 1e-7);
    EXPECT_NEAR(column[1], 0.8, 1e-7);
  }

  swarmfac_tensor* tensor = nullptr;
  swarmfac_options* options = nullptr;
  swarmfac_result* result = nullptr;
};

TEST_F(CInterface, FitsDoublesInCOrder) {
  view(kValues.data());
  expect_the_outer_product();
  EXPECT_LT(number("relative_error"), 1e-8);
}

TEST_F(CInterface, FitsMaskedBytesInFortranOrder) {
  const std::array<uint8_t, 6> values = {3, 4, 6, 200, 6, 8};
  const std::array<uint8_t, 6> observed = {1, 1, 1, 0, 1, 1};
  view(values.data(), SWARMFAC_UINT8, SWARMFAC_FORTRAN_ORDER, observed.data());
  expect_the_outer_product();
  EXPECT_EQ(number("missing_entries"), 1);
}

TEST_F(CInterface, FitsCoordinatesCountedFromOne) {
  const std::array<int64_t, 12> indices = {1, 1, 1, 2, 1, 3, 2, 1, 2, 2, 2, 3};
  ASSERT_EQ(swarmfac_tensor_sparse(kValues.data(), indices.data(), 6, 2, kShape.data(), 1, &tensor),
            SWARMFAC_OK);
  expect_the_outer_product();
}

TEST_F(CInterface, FitsCountsWithTheirMargins) {
  set("loss", "poisson");
  view(kRankTwo.data());
  fit();
  // At rank 1 the model is (row sum) (column sum) / 21.
  const std::array<double, 6> model = {40, 90, 80, 44, 99, 88};
  double loss = 0;
  for (std::size_t k = 0; k < 6; ++k) loss += kRankTwo[k] * std::log(21 * kRankTwo[k] / model[k]);
  EXPECT_NEAR(number("loss_value"), loss, 1e-7);
}

TEST_F(CInterface, WeighsEntriesUntilTheWeightsAreRemoved) {
  const std::array<double, 6> values = {3, 4, 6, 200, 6, 8};
  const std::array<uint8_t, 6> weights = {1, 2, 3, 0, 5, 6};
  view(values.data(), SWARMFAC_FLOAT64, SWARMFAC_FORTRAN_ORDER);
  const auto weigh = [&](const void* given, int kind) {
    return swarmfac_tensor_set_weights(tensor, given, SWARMFAC_UINT8, kind);
  };
  ASSERT_EQ(weigh(weights.data(), SWARMFAC_WEIGHT), SWARMFAC_OK);
  expect_the_outer_product();
  EXPECT_TRUE(refused(weigh(weights.data(), 2), "kind is 2"));
  ASSERT_EQ(weigh(nullptr, SWARMFAC_WEIGHT), SWARMFAC_OK);
  fit();
  EXPECT_EQ(number("missing_entries"), 0);
  ASSERT_EQ(weigh(weights.data(), SWARMFAC_UNCERTAINTY), SWARMFAC_OK);
  swarmfac_result_free(result);
  EXPECT_TRUE(refused(swarmfac_fit(tensor, options, &result), "entry (1, 1)"));
}

TEST_F(CInterface, TakesAndGivesFactorsInEitherLayout) {
  const std::array<double, 4> a = {1, 0, 0, 1};
  const std::array<double, 6> by_columns = {1, 2, 2, 0, 3, 4};
  const std::array<const double*, 2> factors = {a.data(), by_columns.data()};
  ASSERT_EQ(swarmfac_options_add_start(options, 2, kShape.data(), 2, nullptr, factors.data(),
                                       SWARMFAC_FORTRAN_ORDER),
            SWARMFAC_OK);
  set("rank", "2");
  set("fixed_modes", "1");
  const std::array<double, 6> values = {2, 4, 4, 0, 0.3, 0.4};
  view(values.data());
  fit();
  std::array<double, 6> by_rows{};
  ASSERT_EQ(swarmfac_result_factor(result, 1, SWARMFAC_C_ORDER, by_rows.data(), 6), SWARMFAC_OK);
  const std::array<double, 6> expected = {1.0 / 3, 0, 2.0 / 3, 0.6, 2.0 / 3, 0.8};
  for (std::size_t k = 0; k < 6; ++k) EXPECT_NEAR(by_rows[k], expected[k], 1e-12);
}

TEST_F(CInterface, ReadsBackEveryListedOption) {
  set("target_error", "0.25");
  std::array<char, 64> text{};
  int count = 0;
  for (; swarmfac_option_name(count) != nullptr; ++count) {
    EXPECT_NE(swarmfac_option_help(count), nullptr);
    EXPECT_EQ(swarmfac_options_get(options, swarmfac_option_name(count), text.data(), 64),
              SWARMFAC_OK);
  }
  EXPECT_GT(count, 20);
  ASSERT_EQ(swarmfac_options_get(options, "target_error", text.data(), 5), SWARMFAC_OK);
  EXPECT_STREQ(text.data(), "0.25");
  EXPECT_TRUE(refused(swarmfac_options_get(options, "target_error", text.data(), 4), "capacity"));
}

TEST_F(CInterface, StopsForTheCallbackAndForCancel) {
  view(kRankTwo.data());
  int calls = 0;
  const swarmfac_callback stop_at_two = [](int round, double, double, void* context) {
    ++*static_cast<int*>(context);
    return static_cast<int>(round == 2);
  };
  set("target_error", "1e-9");
  swarmfac_options_set_callback(options, stop_at_two, &calls);
  fit();
  EXPECT_STREQ(swarmfac_result_stop_reason(result), "callback");
  EXPECT_EQ(calls, 2);

  swarmfac_options_set_callback(options, nullptr, nullptr);
  swarmfac_options_cancel(options, 1);
  fit();
  EXPECT_STREQ(swarmfac_result_stop_reason(result), "interrupted");
}

TEST_F(CInterface, CompletesListedEntries) {
  const std::array<int64_t, 10> indices = {0, 0, 0, 1, 0, 2, 1, 0, 1, 1};
  swarmfac_tensor_sparse(kValues.data(), indices.data(), 5, 2, kShape.data(), 0, &tensor);
  ASSERT_EQ(swarmfac_tensor_set_absent_missing(tensor, 1), SWARMFAC_OK);
  expect_the_outer_product();
}

TEST_F(CInterface, GivesTheEvidenceAndEachComponentsStart) {
  view(kRankTwo.data());
  fit();
  EXPECT_EQ(number("confident"), 1);
  EXPECT_GE(number("independent_finds"), 2);
  EXPECT_GE(number("independent_searches"), number("independent_finds"));
  int origin = 7;
  ASSERT_EQ(swarmfac_result_init_components(result, &origin, 1), SWARMFAC_OK);
  EXPECT_EQ(origin, -1);

  const std::array<const double*, 2> factors = {kValues.data(), kValues.data()};
  swarmfac_options_add_start(options, 2, kShape.data(), 1, nullptr, factors.data(), 0);
  set("fixed_modes", "0");
  fit();
  ASSERT_EQ(swarmfac_result_init_components(result, &origin, 1), SWARMFAC_OK);
  EXPECT_EQ(origin, 0);
  EXPECT_TRUE(refused(swarmfac_result_init_components(result, &origin, 0), "capacity"));
}

TEST_F(CInterface, LetsNoExceptionThrough) {
  view(kRankTwo.data());
  const swarmfac_callback throwing = [](int, double, double, void*) -> int {
    throw std::runtime_error("from the callback");
  };
  swarmfac_options_set_callback(options, throwing, nullptr);
  EXPECT_EQ(swarmfac_fit(tensor, options, &result), SWARMFAC_FAILURE);
  EXPECT_STREQ(swarmfac_last_error(), "from the callback");
  EXPECT_EQ(result, nullptr);
}

TEST_F(CInterface, GivesThreadsTheSameBitsAndTheirOwnErrors) {
  view(kRankTwo.data());
  fit();
  EXPECT_TRUE(refused(swarmfac_options_set(options, "colour", "red"), "colour"));
  std::array<double, 4> errors{};
  {
    std::vector<std::jthread> threads;
    threads.reserve(errors.size());
    for (double& error : errors) {
      threads.emplace_back([&] {
        swarmfac_result* own = nullptr;
        swarmfac_fit(tensor, options, &own);
        swarmfac_result_number(own, "relative_error", &error);
        swarmfac_result_number(own, "flavour", &error);
        swarmfac_result_free(own);
      });
    }
  }
  EXPECT_TRUE(refused(SWARMFAC_BAD_INPUT, "colour"));
  for (const double error : errors) EXPECT_EQ(error, number("relative_error"));
}

TEST_F(CInterface, NamesEachBadArgument) {
  const std::array<int64_t, 2> index = {0, 1};
  const std::array<int64_t, 2> negative = {2, -3};
  const auto sparse = [&](int64_t count, int order, const int64_t* shape, int base) {
    return swarmfac_tensor_sparse(kValues.data(), index.data(), count, order, shape, base, &tensor);
  };
  EXPECT_TRUE(refused(view(nullptr), "data is NULL"));
  EXPECT_TRUE(refused(view(kValues.data(), 9), "type is 9"));
  EXPECT_TRUE(refused(view(kValues.data(), SWARMFAC_FLOAT64, 7), "layout is 7"));
  EXPECT_TRUE(refused(sparse(1, 1, kShape.data(), 0), "order is 1"));
  EXPECT_TRUE(refused(sparse(1, 2, negative.data(), 0), "shape[1] is -3"));
  EXPECT_TRUE(refused(sparse(-1, 2, kShape.data(), 0), "count is -1"));
  EXPECT_TRUE(refused(sparse(1, 2, kShape.data(), 1), "index 0 in mode 0"));
  EXPECT_TRUE(refused(swarmfac_fit(nullptr, options, &result), "tensor is NULL"));
  EXPECT_TRUE(refused(swarmfac_options_set(options, "rank", "many"), "many"));

  view(kValues.data());
  fit();
  double room = 0;
  EXPECT_TRUE(refused(swarmfac_result_factor(result, 2, SWARMFAC_C_ORDER, &room, 1), "mode is 2"));
  EXPECT_TRUE(
      refused(swarmfac_result_factor(result, 1, SWARMFAC_C_ORDER, &room, 1), "3 is needed"));
  EXPECT_EQ(swarmfac_result_warning(result, 1000), nullptr);
}

}  // namespace
