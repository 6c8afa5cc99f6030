#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cli/src/commands.hpp"
#include "cli/src/inputs.hpp"
#include "cli/src/solver_flags.hpp"
#include "cli/src/stored_models.hpp"
#include "cli/src/table.hpp"
#include "cli/src/terminal.hpp"
#include "results/src/json/analyses.hpp"
#include "results/src/labelled/entry_names.hpp"
#include "results/src/model_file/stored_loss.hpp"

namespace swarmfac::cli {
namespace {

constexpr int kDefaultTop = 5;

/// The slices that are among the `top` by `misfit` or by leverage, by descending misfit.
std::vector<std::size_t> foremost(const analysis::Slices& slices, const std::vector<double>& misfit,
                                  std::size_t top) {
  std::vector<std::size_t> rows(misfit.size());
  std::iota(rows.begin(), rows.end(), 0);
  const auto by_misfit = [&](std::size_t i) { return std::fmax(misfit[i], -1.0); };
  std::ranges::stable_sort(rows, std::greater(), by_misfit);
  if (top >= rows.size()) return rows;
  std::vector<std::size_t> leading = rows;
  std::ranges::stable_sort(leading, std::greater(), [&](auto i) { return slices.leverage[i]; });
  leading.resize(top);
  leading.insert(leading.end(), rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(top));
  std::ranges::sort(leading);
  std::erase_if(rows, [&](std::size_t i) { return !std::ranges::binary_search(leading, i); });
  return rows;
}

void run_diagnose(const Arguments& arguments) {
  const std::uint64_t top = arguments.natural("top").value_or(kDefaultTop);
  io::TensorFile data = load_tensor(arguments.all("DATA"), arguments);
  const io::ModelFile file = read_model_for(arguments.text("MODEL"), data);
  const Model& model = file.model;
  Options options = solver_options(arguments, results::inherited_options(file));
  const auto weights = load_weights(data, arguments, options);
  data.warnings = join({data.warnings, results::weighting_warnings(file, options)});
  warn(data.warnings);
  analysis::Diagnostics diagnostics = results::naming_entries(data.labels, [&] {
    return naming_flags([&] {
      return analysis::diagnose(data.view(), model, options.loss, options.entry_weights);
    });
  });
  warn(diagnostics.warnings);
  diagnostics.warnings = join({data.warnings, diagnostics.warnings});
  if (arguments.enabled("json")) return print_json(results::to_members(diagnostics));
  print_row("relative error", cell(diagnostics.relative_error, 6));
  const bool by_loss = weights || !options.loss.is_squared();
  if (by_loss) print_loss(diagnostics.loss, diagnostics.loss_value, results::weighting_of(options));
  print_row("core consistency", cell(diagnostics.core_consistency, 4));
  for (std::size_t mode = 0; mode < model.order() && top > 0; ++mode) {
    const analysis::Slices& slices = diagnostics.modes[mode];
    const bool has_name = !data.labels.empty() && !data.labels[mode].name.empty();
    Table table{{has_name ? data.labels[mode].name : fmt::format("mode {}", mode), "residual",
                 "relative error", "leverage"}};
    if (by_loss) table.back().emplace_back("loss");
    for (const std::size_t i : foremost(slices, by_loss ? slices.loss : slices.residual, top)) {
      table.push_back({slice_name(data.labels, mode, i), cell(slices.residual[i], 4),
                       cell(slices.relative_error[i], 4), cell(slices.leverage[i], 4)});
      if (by_loss) table.back().push_back(cell(slices.loss[i], 4));
    }
    fmt::print("\n");
    print_table(table);
  }
}

}  // namespace

Command diagnose_command() {
  const std::vector<Flag> own = {
      {"top", "N",
       fmt::format("List each mode's N slices of most misfit and of most leverage (default: {})",
                   kDefaultTop),
       "Output"},
      json_flag(),
      model_loss_flag(),
  };
  return {
      .name = "diagnose",
      .summary = "Give a model's core consistency, and each slice's leverage and residual",
      .operands = {{"MODEL", "A model: .npz, .mat or ktensor text"},
                   {"DATA", "The tensor that it was fitted to: a file, a folder or several files",
                    true}},
      .flags = join({own, input_flags(), weight_flags()}),
      .examples = {"diagnose model.npz data.npy"},
      .run = run_diagnose,
  };
}

}  // namespace swarmfac::cli
