#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "capi/src/boundary.hpp"
#include "swarmfac/memory.hpp"
#include "swarmfac/option_table.hpp"

using namespace swarmfac;
using namespace swarmfac::capi;

namespace {

/// A field of the option table as terminated text, which a string_view need not be.
template <std::string_view OptionInfo::*Field>
const char* table_text(int index) {
  const char* text = nullptr;
  guarded([&] {
    static const std::vector<std::string> texts = [] {
      std::vector<std::string> all;
      for (const OptionInfo& info : option_table()) all.emplace_back(info.*Field);
      return all;
    }();
    if (index >= 0 && std::cmp_less(index, texts.size())) text = texts[index].c_str();
  });
  return text;
}

Matrix copy_factor(const double* values, std::size_t rows, std::size_t cols, Layout layout) {
  Matrix factor(rows, cols);
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t r = 0; r < cols; ++r) factor(i, r) = values[offset(factor, layout, i, r)];
  }
  return factor;
}

}  // namespace

swarmfac_status swarmfac_options_new(swarmfac_options** options) {
  return guarded([&] {
    *not_null(options, "options") = nullptr;
    auto* made = new swarmfac_options;
    made->options.cancel = &made->cancel;
    made->options.checkpoint_request = &made->checkpoint_request;
    *options = made;
  });
}

void swarmfac_options_free(swarmfac_options* options) { delete options; }

const char* swarmfac_option_name(int index) { return table_text<&OptionInfo::name>(index); }

const char* swarmfac_option_help(int index) { return table_text<&OptionInfo::help>(index); }

swarmfac_status swarmfac_options_set(swarmfac_options* options, const char* name,
                                     const char* value) {
  return guarded([&] {
    set_option(not_null(options, "options")->options, not_null(name, "name"),
               not_null(value, "value"));
  });
}

swarmfac_status swarmfac_options_get(const swarmfac_options* options, const char* name, char* value,
                                     int64_t capacity) {
  return guarded([&] {
    const std::string text =
        get_option(not_null(options, "options")->options, not_null(name, "name"));
    require_room(capacity, text.size() + 1);
    std::copy_n(text.c_str(), text.size() + 1, not_null(value, "value"));
  });
}

swarmfac_status swarmfac_options_set_callback(swarmfac_options* options, swarmfac_callback callback,
                                              void* context) {
  return guarded([&] {
    not_null(options, "options")->options.callback = nullptr;
    if (callback == nullptr) return;
    options->options.callback = [callback, context](const RoundRecord& record) {
      return callback(record.round, record.error, record.seconds, context) == 0;
    };
  });
}

swarmfac_status swarmfac_options_add_start(swarmfac_options* options, int order,
                                           const int64_t* shape, int rank, const double* weights,
                                           const double* const* factors, int layout) {
  return guarded([&] {
    not_null(options, "options");
    not_null(factors, "factors");
    const Shape lengths = checked_shape(order, shape);
    if (rank < 1) throw InputError(fmt::format("rank is {}, but must be at least 1", rank));
    require_memory(8 * std::accumulate(lengths.begin(), lengths.end(), 1.0) * rank, "the start");
    Model start;
    start.weights.assign(static_cast<std::size_t>(rank), 1.0);
    if (weights != nullptr) std::copy_n(weights, rank, start.weights.begin());
    for (std::size_t mode = 0; mode < lengths.size(); ++mode) {
      start.factors.push_back(copy_factor(not_null(factors[mode], "a factor"), lengths[mode],
                                          start.rank(), checked_layout(layout)));
    }
    validate(start);
    options->options.starts.push_back(std::move(start));
  });
}

void swarmfac_options_cancel(swarmfac_options* options, int cancelled) {
  if (options != nullptr) options->cancel = cancelled != 0;
}

void swarmfac_options_request_checkpoint(swarmfac_options* options) {
  if (options != nullptr) options->checkpoint_request = true;
}
