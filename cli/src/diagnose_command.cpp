#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cli/src/commands.hpp"
#include "cli/src/inputs.hpp"
#include "cli/src/stored_models.hpp"
#include "cli/src/table.hpp"
#include "cli/src/terminal.hpp"
#include "results/src/json/analyses.hpp"

namespace swarmfac::cli {
namespace {

constexpr int kDefaultTop = 5;

/// The slices that are among the `top` by residual or by leverage, by descending residual.
std::vector<std::size_t> foremost(const analysis::Slices& slices, std::size_t top) {
  std::vector<std::size_t> rows(slices.residual.size());
  std::iota(rows.begin(), rows.end(), 0);
  const auto by_residual = [&](std::size_t i) { return std::fmax(slices.residual[i], -1.0); };
  std::ranges::stable_sort(rows, std::greater(), by_residual);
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
  const Model model = read_model_for(arguments.text("MODEL"), data).model;
  warn(data.warnings);
  analysis::Diagnostics diagnostics = analysis::diagnose(data.view(), model);
  warn(diagnostics.warnings);
  diagnostics.warnings = join({data.warnings, diagnostics.warnings});
  if (arguments.enabled("json")) return print_json(results::to_members(diagnostics));
  print_row("relative error", cell(diagnostics.relative_error, 6));
  print_row("core consistency", cell(diagnostics.core_consistency, 4));
  for (std::size_t mode = 0; mode < model.order() && top > 0; ++mode) {
    const analysis::Slices& slices = diagnostics.modes[mode];
    const bool has_name = !data.labels.empty() && !data.labels[mode].name.empty();
    Table table{{has_name ? data.labels[mode].name : fmt::format("mode {}", mode), "residual",
                 "relative error", "leverage"}};
    for (const std::size_t i : foremost(slices, top)) {
      table.push_back({slice_name(data.labels, mode, i), cell(slices.residual[i], 4),
                       cell(slices.relative_error[i], 4), cell(slices.leverage[i], 4)});
    }
    fmt::print("\n");
    print_table(table);
  }
}

}  // namespace

Command diagnose_command() {
  const std::vector<Flag> own = {
      {"top", "N",
       fmt::format("List each mode's N slices of most residual and of most leverage (default: {})",
                   kDefaultTop),
       "Output"},
      json_flag(),
  };
  return {
      .name = "diagnose",
      .summary = "Give a model's core consistency, and each slice's leverage and residual",
      .operands = {{"MODEL", "A model: .npz, .mat or ktensor text"},
                   {"DATA", "The tensor that it was fitted to: a file, a folder or several files",
                    true}},
      .flags = join({own, input_flags()}),
      .examples = {"diagnose model.npz data.npy"},
      .run = run_diagnose,
  };
}

}  // namespace swarmfac::cli
