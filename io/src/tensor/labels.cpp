#include "io/src/tensor/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_set>

#include "io/src/bytes/encoding.hpp"
#include "io/src/tables/cell.hpp"

namespace swarmfac::io {
namespace {

/// Puts the count of its digits before each number, so that plain comparison is natural.
std::string natural_key(std::string_view name) {
  std::string key;
  while (!name.empty()) {
    const std::size_t digits = std::min(name.find_first_not_of("0123456789"), name.size());
    if (digits == 0) {
      key += lower_case(name.substr(0, 1));
    } else {
      const std::size_t zeros = std::min(name.find_first_not_of('0'), digits);
      key += fmt::format("{:04}{}", digits - zeros, name.substr(zeros, digits - zeros));
    }
    name.remove_prefix(std::max<std::size_t>(digits, 1));
  }
  return key;
}

}  // namespace

std::vector<double> label_numbers(const std::vector<std::string>& labels, char mark) {
  const auto has_comma = [](const std::string& label) {
    return label.find(',') != std::string::npos;
  };
  if (mark == '\0') mark = std::ranges::any_of(labels, has_comma) ? ',' : '.';
  std::vector<double> numbers;
  for (const std::string& label : labels) {
    if (!std::isfinite(numbers.emplace_back(cell_value(label, mark).value_or(NAN)))) return {};
  }
  return numbers;
}

std::vector<double> label_numbers(const std::vector<std::string>& labels) {
  std::vector<double> numbers = label_numbers(labels, '.');
  return numbers.empty() ? label_numbers(labels, ',') : numbers;
}

std::vector<std::string> number_labels(const std::vector<double>& numbers) {
  std::vector<std::string> labels;
  labels.reserve(numbers.size());
  for (const double number : numbers) labels.push_back(fmt::format("{}", number + 0.0));  // no -0
  return labels;
}

std::vector<std::string> number_labels(const DenseView& numbers) {
  std::vector<std::string> labels(entry_count(numbers.shape));
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const double number = numbers.at(i) + 0.0;
    labels[i] = numbers.type == ScalarType::float32 ? fmt::format("{}", static_cast<float>(number))
                                                    : fmt::format("{}", number);
  }
  return labels;
}

std::vector<std::string> label_keys(const std::vector<std::string>& labels) {
  std::vector<std::string> keys = number_labels(label_numbers(labels));
  // 1.1 and 1.10 in one file are names, not numbers.
  if (std::unordered_set<std::string_view>(keys.begin(), keys.end()).size() == labels.size()) {
    return keys;
  }
  keys.clear();
  for (const std::string& label : labels) keys.push_back(composed(label));
  return keys;
}

std::vector<std::size_t> modes_by_name(const Labels& own, const Labels& other) {
  std::vector<std::size_t> modes;
  for (const ModeLabels& mode : own) {
    const auto same = [name = composed(mode.name)](const ModeLabels& candidate) {
      return composed(candidate.name) == name;
    };
    if (mode.name.empty() || std::count_if(own.begin(), own.end(), same) != 1 ||
        std::count_if(other.begin(), other.end(), same) != 1) {
      return {};
    }
    modes.push_back(
        static_cast<std::size_t>(std::find_if(other.begin(), other.end(), same) - other.begin()));
  }
  return modes;
}

bool naturally_before(std::string_view a, std::string_view b) {
  return std::pair(natural_key(a), a) < std::pair(natural_key(b), b);
}

std::vector<std::size_t> ascending_positions(const std::vector<double>& numbers) {
  std::vector<std::size_t> positions(numbers.size());
  std::iota(positions.begin(), positions.end(), 0);
  std::stable_sort(positions.begin(), positions.end(),
                   [&](std::size_t a, std::size_t b) { return numbers[a] < numbers[b]; });
  return positions;
}

}  // namespace swarmfac::io
