#include "bench/baselines/baselines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "bench/baselines/method.hpp"
#include "core/src/data/survey.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::bench {
namespace {

/// A method rests once its error moves by less than this share over kRestWindow recorded points.
constexpr double kRestTolerance = 1e-7;
constexpr std::size_t kRestWindow = 10;

std::unique_ptr<Method> make_method(std::string_view name, const Setting& setting) {
  if (name == "anls") return make_anls(setting);
  if (name == "proco-als") return make_proco_als(setting);
  if (name == "ccg") return make_ccg(setting);
  if (name == "gradp") return make_squared_factors(setting, Direction::steepest);
  if (name == "cgp") return make_squared_factors(setting, Direction::conjugate);
  if (name == "bfgsp") return make_squared_factors(setting, Direction::bfgs);
  throw InputError(fmt::format(
      "baseline is '{}', and it must be one of anls, proco-als, ccg, gradp, cgp, bfgsp", name));
}

void check_start(const Model& start, const Shape& shape) {
  validate(start);
  if (start.shape() != shape) {
    throw InputError(fmt::format("the start is a {} model, but the tensor is {}",
                                 to_string(start.shape()), to_string(shape)));
  }
  const auto has_negative = [](const std::vector<double>& values) {
    return std::ranges::any_of(values, [](double value) { return value < 0; });
  };
  if (has_negative(start.weights) ||
      std::ranges::any_of(start.factors, has_negative, &Matrix::values)) {
    throw InputError("the start has negative values");
  }
}

bool is_at_rest(const std::vector<TracePoint>& trace) {
  if (trace.size() <= kRestWindow) return false;
  const double error = trace.back().error;
  return std::abs(trace[trace.size() - 1 - kRestWindow].error - error) <= kRestTolerance * error;
}

}  // namespace

double cpu_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

BaselineResult run_baseline(std::string_view name, const DenseView& tensor, const Model& start,
                            const Limits& limits) {
  check_start(start, tensor.shape);
  double began = cpu_seconds();
  const detail::Survey found = detail::survey(tensor, detail::Crew(1));
  const auto* const data = dynamic_cast<const detail::DenseData*>(found.data.get());
  if (data == nullptr || found.norm == 0) {
    throw InputError("the baselines need a tensor that has no gaps and is not all zero");
  }
  LeastSquares judge(*data, start.rank());
  const detail::Packing& packing = judge.domain.packing();
  Model scaled = start;
  for (double& weight : scaled.weights) weight /= found.norm;
  balance(scaled);
  const Buffer x = packing.pack(scaled);

  BaselineResult result;
  const auto record = [&](std::size_t iteration, const Buffer& factors) {
    const double now = cpu_seconds();
    judge.objective.move_to(factors.data());
    result.trace.push_back(
        {static_cast<double>(iteration), now - began, judge.objective.score().error()});
    began += cpu_seconds() - now;
  };
  record(0, x);
  const std::unique_ptr<Method> method = make_method(name, {*data, start.rank(), x});
  std::size_t iteration = 0;
  bool may_go_on = limits.iterations > 0;
  while (may_go_on && result.trace.back().error > limits.target_error &&
         !is_at_rest(result.trace)) {
    for (const std::size_t next = next_recorded(iteration); may_go_on && iteration < next;) {
      const bool has_moved = method->iterate();
      ++iteration;
      may_go_on = has_moved && iteration < limits.iterations &&
                  !(limits.cancel != nullptr && limits.cancel->load());
    }
    record(iteration, method->factors());
  }
  result.model = packing.unpack(judge.objective.point());
  std::ranges::fill(result.model.weights, found.norm);
  normalise(result.model);
  return result;
}

}  // namespace swarmfac::bench
