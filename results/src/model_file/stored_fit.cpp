#include "swarmfac/results/stored_fit.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "results/src/json/fields.hpp"
#include "results/src/model_file/stored_loss.hpp"
#include "swarmfac/results/json.hpp"

namespace swarmfac::results {
namespace {

double to_number(double value) { return value; }

double to_number(const std::optional<double>& value) {
  return value.value_or(std::numeric_limits<double>::quiet_NaN());
}

void from_number(double number, double& value) { value = number; }

void from_number(double number, std::optional<double>& value) {
  if (!std::isnan(number)) value = number;
}

void from_number(double number, int& count) {
  if (!(number >= 0 && number <= std::numeric_limits<int>::max())) {
    throw InputError(fmt::format("the stored history or trajectory has the count {}", number));
  }
  count = static_cast<int>(number);
}

/// One array per field, named `prefix` and the field's name.
template <class Record>
void store_columns(const std::vector<Record>& records, const std::string& prefix,
                   io::ModelFile& file) {
  for (const Record& record : records) {
    for_each_field(record, [&](const char* name, const auto& value) {
      io::NumericArray& column = file.arrays[prefix + name];
      column.values.push_back(to_number(value));
      column.shape = {column.values.size()};
    });
  }
}

template <class Record>
std::vector<Record> load_columns(const io::ModelFile& file, const std::string& prefix) {
  const auto rounds = file.arrays.find(prefix + "round");
  std::vector<Record> records(rounds == file.arrays.end() ? 0 : rounds->second.values.size());
  for (std::size_t k = 0; k < records.size(); ++k) {
    for_each_field(records[k], [&](const char* name, auto& value) {
      const auto column = file.arrays.find(prefix + name);
      if (column == file.arrays.end()) return;
      if (column->second.values.size() != records.size()) {
        throw InputError(fmt::format("{} and {}round differ in length", column->first, prefix));
      }
      from_number(column->second.values[k], value);
    });
  }
  return records;
}

void store_summary(const Summary& summary, io::ModelFile& file) {
  Json::Members members = to_members(summary);
  std::erase_if(members, [](const auto& member) { return member.first == "history"; });
  file.texts["summary"] = Json::object(members).text();
  file.arrays["relative_error"] = {{}, {summary.relative_error}};
  file.texts["loss"] = to_string(summary.loss);
  file.arrays["loss_value"] = {{}, {summary.loss_value}};
  if (const Matrix& scales = summary.factor_scales; !scales.values.empty()) {
    file.arrays["factor_scales"] = {{scales.rows, scales.cols}, scales.values};
  }
  store_columns(summary.history, "history_", file);
  store_columns(summary.trajectory, "trajectory_", file);
}

}  // namespace

io::ModelFile to_model_file(const StoredFit& fit) {
  io::ModelFile file;
  file.model = fit.model;
  file.labels = fit.labels;
  if (fit.options) {
    file.texts["options"] = Json::object(to_members(*fit.options)).text();
    if (const auto weighting = weighting_of(*fit.options)) file.texts["weighting"] = *weighting;
  }
  if (fit.summary) store_summary(*fit.summary, file);
  return file;
}

io::ModelFile to_model_file(const Result& result, const Options& options,
                            const io::Labels& labels) {
  return to_model_file({result.model, labels, options, result.summary});
}

StoredFit from_model_file(const io::ModelFile& file) {
  StoredFit fit{file.model, file.labels, std::nullopt, std::nullopt};
  if (file.texts.contains("options")) fit.options = options_from_json(file.texts.at("options"));
  if (file.texts.contains("summary")) {
    Summary& summary = fit.summary.emplace(summary_from_json(file.texts.at("summary")));
    // JSON has no infinity, which a loss may be.
    if (const auto loss = file.arrays.find("loss_value");
        loss != file.arrays.end() && loss->second.values.size() == 1) {
      summary.loss_value = loss->second.values.front();
    }
    summary.history = load_columns<RoundRecord>(file, "history_");
    summary.trajectory = load_columns<TrajectoryPoint>(file, "trajectory_");
  }
  return fit;
}

std::string trajectory_csv(const std::vector<TrajectoryPoint>& trajectory) {
  std::string csv;
  const TrajectoryPoint header;
  for_each_field(header, [&](const char* name, const auto&) { csv.append(name).push_back(','); });
  csv.back() = '\n';
  for (const TrajectoryPoint& point : trajectory) {
    for_each_field(point, [&](const char*, const auto& value) {
      const double number = to_number(value);
      csv.append(std::isnan(number) ? "" : fmt::format("{}", number)).push_back(',');
    });
    csv.back() = '\n';
  }
  return csv;
}

}  // namespace swarmfac::results
