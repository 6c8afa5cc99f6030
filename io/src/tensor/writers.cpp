#include "io/src/tensor/writers.hpp"

#include <algorithm>

#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/model/members.hpp"
#include "io/src/tables/cell.hpp"

namespace swarmfac::io {

std::string extension_of(const std::filesystem::path& path) {
  return lower_case(path.extension().string());
}

void check_labels(const Labels& labels, const Shape& shape) {
  if (!labels.empty() && labels.size() != shape.size()) {
    fail("there are labels for {} modes, and the order is {}", labels.size(), shape.size());
  }
  for (std::size_t mode = 0; mode < labels.size(); ++mode) {
    if (const std::size_t count = labels[mode].labels.size(); count != 0 && count != shape[mode]) {
      fail("mode {} has length {} and {} labels", mode, shape[mode], count);
    }
  }
}

Labels label_cells(const Labels& labels, const Shape& shape) {
  Labels cells = labels;
  cells.resize(shape.size());
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    ModeLabels& column = cells[mode];
    column.name = column.name.empty() ? fmt::format("mode_{}", mode) : cell_of_label(column.name);
    column.labels.resize(shape[mode]);
    for (std::size_t i = 0; i < shape[mode]; ++i) {
      column.labels[i] =
          column.labels[i].empty() ? std::to_string(i) : cell_of_label(column.labels[i]);
    }
  }
  return cells;
}

void mark_if_unicode(AtomicFile& file, const Labels& cells) {
  const auto plain = [](const ModeLabels& mode) {
    return is_ascii(mode.name) && std::all_of(mode.labels.begin(), mode.labels.end(), is_ascii);
  };
  if (!std::all_of(cells.begin(), cells.end(), plain)) file.write("\xef\xbb\xbf");
}

std::vector<std::pair<std::string, std::vector<std::string>>> label_members(const Labels& labels) {
  std::vector<std::pair<std::string, std::vector<std::string>>> members;
  std::vector<std::string> names;
  for (std::size_t mode = 0; mode < labels.size(); ++mode) {
    names.push_back(labels[mode].name);
    if (!labels[mode].labels.empty())
      members.emplace_back(labels_member(mode), labels[mode].labels);
  }
  if (!names.empty()) members.emplace_back(kModeNamesMember, names);
  return members;
}

std::string toolbox_header(std::string_view type, const Shape& shape) {
  std::string text = fmt::format("{}\n{}", type, shape.size());
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    text += fmt::format("{}{}", mode == 0 ? '\n' : ' ', shape[mode]);
  }
  return text + '\n';
}

}  // namespace swarmfac::io
