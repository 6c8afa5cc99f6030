#include <fmt/format.h>

#include <algorithm>
#include <string_view>
#include <utility>

#include "capi/src/boundary.hpp"

using namespace swarmfac;
using namespace swarmfac::capi;

namespace {

double number_named(const Result& result, std::string_view name) {
  const Summary& summary = result.summary;
  const std::pair<std::string_view, double> numbers[] = {
      {"relative_error", summary.relative_error},
      {"loss_value", summary.loss_value},
      {"objective", summary.objective},
      {"kkt_residual", summary.kkt_residual},
      {"seconds", summary.seconds},
      {"rounds", summary.rounds},
      {"agreeing_particles", summary.agreeing_particles},
      {"independent_searches", summary.independent_searches},
      {"independent_finds", summary.independent_finds},
      {"confident", summary.confident ? 1 : 0},
      {"has_faint_component", summary.has_faint_component ? 1 : 0},
      {"restarts", summary.restarts},
      {"missing_entries", static_cast<double>(summary.missing_entries)},
      {"threads", summary.threads},
      {"rank", static_cast<double>(result.model.rank())},
  };
  std::string known;
  for (const auto& [key, value] : numbers) {
    if (key == name) return value;
    known.append(known.empty() ? "" : ", ").append(key);
  }
  throw InputError(fmt::format("a result has no number '{}'; it has {}", name, known));
}

}  // namespace

swarmfac_status swarmfac_fit(const swarmfac_tensor* tensor, const swarmfac_options* options,
                             swarmfac_result** result) {
  return guarded([&] {
    *not_null(result, "result") = nullptr;
    not_null(tensor, "tensor");
    Result fitted = fit(tensor->view, options_for(*tensor, *not_null(options, "options")));
    std::string stop_reason(to_string(fitted.summary.stop_reason));
    *result = new swarmfac_result{std::move(fitted), std::move(stop_reason)};
  });
}

void swarmfac_result_free(swarmfac_result* result) { delete result; }

swarmfac_status swarmfac_result_weights(const swarmfac_result* result, double* weights,
                                        int64_t capacity) {
  return guarded([&] {
    const Model& model = not_null(result, "result")->result.model;
    require_room(capacity, model.rank());
    std::copy(model.weights.begin(), model.weights.end(), not_null(weights, "weights"));
  });
}

swarmfac_status swarmfac_result_factor(const swarmfac_result* result, int mode, int layout,
                                       double* factor, int64_t capacity) {
  return guarded([&] {
    const Model& model = not_null(result, "result")->result.model;
    if (mode < 0 || std::cmp_greater_equal(mode, model.order())) {
      throw InputError(
          fmt::format("mode is {}, but must be from 0 to {}", mode, model.order() - 1));
    }
    const Matrix& source = model.factors[mode];
    const Layout order = checked_layout(layout);
    require_room(capacity, source.values.size());
    not_null(factor, "factor");
    for (std::size_t i = 0; i < source.rows; ++i) {
      for (std::size_t r = 0; r < source.cols; ++r) {
        factor[offset(source, order, i, r)] = source(i, r);
      }
    }
  });
}

swarmfac_status swarmfac_result_init_components(const swarmfac_result* result, int* components,
                                                int64_t capacity) {
  return guarded([&] {
    const auto& [model, summary] = not_null(result, "result")->result;
    require_room(capacity, model.rank());
    std::fill_n(not_null(components, "components"), model.rank(), -1);
    std::ranges::copy(summary.init_components, components);
  });
}

swarmfac_status swarmfac_result_number(const swarmfac_result* result, const char* name,
                                       double* value) {
  return guarded([&] {
    *not_null(value, "value") =
        number_named(not_null(result, "result")->result, not_null(name, "name"));
  });
}

const char* swarmfac_result_stop_reason(const swarmfac_result* result) {
  return result == nullptr ? nullptr : result->stop_reason.c_str();
}

const char* swarmfac_result_warning(const swarmfac_result* result, int index) {
  if (result == nullptr || index < 0) return nullptr;
  const std::vector<std::string>& warnings = result->result.summary.warnings;
  return std::cmp_less(index, warnings.size()) ? warnings[index].c_str() : nullptr;
}
