#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "cli/src/commands.hpp"
#include "cli/src/inputs.hpp"
#include "cli/src/terminal.hpp"
#include "results/src/model_file/stored_loss.hpp"
#include "swarmfac/results/stored_fit.hpp"

namespace swarmfac::cli {
namespace {

using results::Json;

constexpr std::size_t kLabelsShown = 5;

/// A description, as rows of text or as one JSON object.
class Facts {
 public:
  explicit Facts(bool as_json) : as_json_(as_json) {}

  /// Empty text leaves the fact out of the rows.
  void add(const std::string& name, const Json& value, const std::string& text) {
    members_.emplace_back(name, value);
    if (!as_json_ && !text.empty()) print_row(name, text);
  }
  void add(const std::string& name, const std::string& text) { add(name, text, text); }
  void add_count(const std::string& name, std::size_t count) {
    add(name, count, std::to_string(count));
  }
  void add_number(const std::string& name, double number) {
    add(name, number, std::isfinite(number) ? fmt::format("{:.6g}", number) : "");
  }

  void add_labels(const io::Labels& labels) {
    std::vector<Json> modes;
    for (const auto& [name, entries] : labels) {
      std::string text = name.empty() || entries.empty() ? name : name + ": ";
      for (std::size_t i = 0; i < std::min(entries.size(), kLabelsShown); ++i) {
        text.append(i > 0 ? ", " : "").append(entries[i]);
      }
      if (entries.size() > kLabelsShown) text += ", ...";
      if (!as_json_ && !text.empty()) print_row(fmt::format("mode {}", modes.size()), text);
      modes.push_back(Json::object({{"name", name}, {"labels", entries}}));
    }
    add("modes", Json::array(modes), "");
  }

  void add_summary(const Summary& summary, const std::optional<std::string>& weighting) {
    add("summary", Json::object(results::to_members(summary)), "");
    add("weighting", weighting, "");
    if (as_json_) return;
    print_summary(summary, weighting);
    for (const std::string& warning : summary.warnings) print_row("warning", warning);
  }

  void finish() const {
    if (as_json_) print_json(members_);
  }

 private:
  bool as_json_;
  Json::Members members_;
};

template <class Entry>
void describe_values(std::size_t count, const Entry& entry, Facts& facts) {
  std::size_t missing = 0;
  std::size_t infinite = 0;
  std::size_t negative = 0;
  std::size_t zero = 0;
  double least = std::numeric_limits<double>::infinity();
  double greatest = -least;
  for (std::size_t k = 0; k < count; ++k) {
    const double value = entry(k);
    missing += std::isnan(value);
    infinite += std::isinf(value);
    negative += value < 0;
    zero += value == 0;
    if (!std::isfinite(value)) continue;
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
  facts.add_count("entries", count);
  facts.add_count("missing", missing);
  facts.add_count("zero", zero);
  facts.add_count("negative", negative);
  facts.add("infinite", infinite, infinite > 0 ? std::to_string(infinite) : "");
  facts.add_number("minimum", least);
  facts.add_number("maximum", greatest);
}

std::string type_name(const DenseView& view) {
  return visit_scalars(view.type, view.data, []<class T>(const T*) {
    const char* family = std::is_floating_point_v<T> ? "float"
                         : std::is_signed_v<T>       ? "int"
                                                     : "uint";
    return family + std::to_string(8 * sizeof(T));
  });
}

void describe_tensor(const io::TensorFile& file, Facts& facts) {
  warn(file.warnings);
  const Shape shape = shape_of(file.view());
  facts.add("kind", "tensor");
  facts.add("format", file.format);
  facts.add("variable", file.variable);
  facts.add("shape", shape, to_string(shape));
  if (const auto* dense = std::get_if<DenseTensor>(&file.tensor)) {
    const DenseView& view = dense->view;
    facts.add("storage", "dense");
    facts.add("type", type_name(view));
    facts.add("layout", view.layout == Layout::c ? "c" : "fortran");
    describe_values(
        entry_count(shape), [&](std::size_t k) { return view.at(k); }, facts);
  } else {
    const auto& sparse = std::get<SparseTensor>(file.tensor);
    const std::vector<double>& values = sparse.values;
    facts.add("storage", "sparse");
    facts.add("absent", sparse.absent_is_missing ? "missing" : "zero");
    describe_values(
        values.size(), [&](std::size_t k) { return values[k]; }, facts);
  }
  facts.add_labels(file.labels);
}

results::StoredFit stored_fit(const std::string& path, const io::ModelFile& file) {
  try {
    return results::from_model_file(file);
  } catch (const InputError& error) {
    throw InputError(path + ": " + error.what());
  }
}

void describe_model(const std::string& path, Facts& facts) {
  const io::ModelFile file = io::read_model(path);
  warn(file.warnings);
  const results::StoredFit fit = stored_fit(path, file);
  facts.add("kind", "model");
  facts.add("format", file.format);
  facts.add("shape", fit.model.shape(), to_string(fit.model.shape()));
  facts.add_count("rank", fit.model.rank());
  facts.add("weights", fit.model.weights, to_text(fit.model.weights));
  facts.add_labels(fit.labels);
  if (fit.summary) facts.add_summary(*fit.summary, results::weighting_of(file));
  if (fit.options) facts.add("options", Json::object(results::to_members(*fit.options)), "");
}

/// A file whose format cannot be told may still be read with the help of the flags.
bool is_model(const std::string& path) {
  try {
    return io::file_kind(path) == io::FileKind::model;
  } catch (const InputError&) {
    return false;
  }
}

void run_info(const Arguments& arguments) {
  const std::vector<std::string> paths = arguments.all("FILE");
  const std::string& path = paths.front();
  Facts facts(arguments.enabled("json"));
  std::error_code unreadable;                                          // the reader will say why
  const bool read_once = std::filesystem::is_other(path, unreadable);  // as a pipe is
  if (paths.size() > 1 || arguments.has("var") || read_once || !is_model(path)) {
    describe_tensor(load_tensor(paths, arguments), facts);
  } else {
    describe_model(path, facts);
  }
  facts.finish();
}

}  // namespace

Command info_command() {
  return {
      .name = "info",
      .summary = "Describe a tensor or a model",
      .operands = {{"FILE", "A model, or a tensor in any form that fit reads", true}},
      .flags = join<Flag>({{json_flag()}, input_flags()}),
      .examples = {"info data.mat", "info model.npz --json"},
      .run = run_info,
  };
}

}  // namespace swarmfac::cli
