#include "results/src/labelled/entry_lookup.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/src/bytes/words.hpp"
#include "results/src/labelled/label_index.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::results {
namespace {

using Form = io::EntryList::Form;

/// One way to read a list: all by index, or by label in the modes that have labels.
class Reading {
 public:
  Reading(const io::EntryList& list, const io::ModelFile& file, bool by_label,
          std::optional<int> base)
      : list_(list), shape_(file.model.shape()), indices_(list.lines.size() * shape_.size()) {
    std::vector<std::size_t> counted;
    for (std::size_t mode = 0; mode < shape_.size(); ++mode) {
      if (by_label && !file.labels[mode].labels.empty()) {
        read_labels(mode, LabelIndex(file.labels[mode].labels));
      } else {
        read_numbers(mode);
        counted.push_back(mode);
      }
    }
    if (counted.empty()) return;
    const int first = base ? *base : infer_base(counted);
    for (const std::size_t mode : counted) count_from(first, mode);
  }

  [[nodiscard]] const std::vector<std::int64_t>& indices() const { return indices_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  std::int64_t& at(std::size_t row, std::size_t mode) {
    return indices_[row * shape_.size() + mode];
  }

  void read_labels(std::size_t mode, const LabelIndex& labels) {
    for (std::size_t row = 0; row < list_.lines.size(); ++row) {
      const std::string& cell = list_.columns[mode][row];
      const std::optional<std::size_t> found = labels.find(cell);
      if (!found) {
        throw InputError(
            fmt::format("{}: the model has no single row '{}' in mode {}; if these are indices, "
                        "give --by index",
                        list_.place_of(row), cell, mode));
      }
      at(row, mode) = static_cast<std::int64_t>(*found);
    }
  }

  void read_numbers(std::size_t mode) {
    for (std::size_t row = 0; row < list_.lines.size(); ++row) {
      const std::string& cell = list_.columns[mode][row];
      const std::optional<std::size_t> number = io::parse_count(cell);
      if (!number) {
        throw InputError(fmt::format("{}: mode {} is looked up by index, and '{}' is none",
                                     list_.place_of(row), mode, cell));
      }
      at(row, mode) = static_cast<std::int64_t>(*number);
    }
  }

  int infer_base(const std::vector<std::size_t>& modes) {
    for (const int base : {0, 1}) {
      for (std::size_t row = 0; row < list_.lines.size(); ++row) {
        for (const std::size_t mode : modes) {
          const auto telling = static_cast<std::int64_t>(base == 0 ? 0 : shape_[mode]);
          if (at(row, mode) != telling) continue;
          reason_ =
              fmt::format("{} has the index {} in mode {}", list_.place_of(row), telling, mode);
          if (base != usual_base()) {
            warnings_.push_back(fmt::format("{}, so indices count from {}", reason_, base));
          }
          return base;
        }
      }
    }
    if (list_.form == Form::table) {
      throw InputError(
          "the indices could count from 0 or 1; give --index-base 0 or --index-base 1");
    }
    warnings_.push_back(
        fmt::format("the indices could count from 0 or 1, and are read from {}; else give "
                    "--index-base {}",
                    usual_base(), 1 - usual_base()));
    return usual_base();
  }

  [[nodiscard]] int usual_base() const { return list_.form == Form::coordinates ? 1 : 0; }

  void count_from(int base, std::size_t mode) {
    const auto length = static_cast<std::int64_t>(shape_[mode]);
    for (std::size_t row = 0; row < list_.lines.size(); ++row) {
      std::int64_t& index = at(row, mode);
      if (index < base || index >= length + base) {
        throw InputError(
            fmt::format("{}: the index {} is out of range for mode {}, which runs from {} to {}{}",
                        list_.place_of(row), index, mode, base, length + base - 1,
                        reason_.empty() ? "" : " since " + reason_));
      }
      index -= base;
    }
  }

  const io::EntryList& list_;
  Shape shape_;
  std::vector<std::int64_t> indices_;
  std::string reason_;  ///< for an inferred base
  std::vector<std::string> warnings_;
};

std::optional<Reading> try_reading(const io::EntryList& list, const io::ModelFile& file,
                                   bool by_label, std::optional<int> base) {
  try {
    return Reading(list, file, by_label, base);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// For bare numbers and a model with labels.
bool numbers_are_labels(io::EntryList& list, const io::ModelFile& file, std::optional<int> base) {
  const std::optional<Reading> as_labels = try_reading(list, file, true, base);
  if (!as_labels) {
    list.warnings.emplace_back("the numbers are read as indices, and not as the model's labels");
    return false;
  }
  const std::optional<Reading> as_indices = try_reading(list, file, false, base);
  if (as_indices && as_indices->indices() != as_labels->indices()) {
    throw InputError(
        "the numbers could be indices or the model's labels; give --by index or --by label");
  }
  return true;
}

}  // namespace

std::vector<std::int64_t> look_up(io::EntryList& list, const io::ModelFile& file,
                                  const LookupOptions& options) {
  const auto labelled = static_cast<std::size_t>(std::ranges::count_if(
      file.labels, [](const io::ModeLabels& mode) { return !mode.labels.empty(); }));
  const bool base_needs_indices = options.index_base && labelled == file.model.order();
  const std::optional<int> base = options.index_base ? options.index_base : list.index_base;
  bool by_label = options.by == Lookup::label;
  if (by_label && labelled == 0) throw InputError("--by is label, but the model has no labels");
  if (by_label && base_needs_indices) {
    throw InputError("--index-base has no use with --by label, since every mode has labels");
  }
  if (options.by == Lookup::automatic && labelled > 0 && !base_needs_indices) {
    by_label = list.form == Form::table || numbers_are_labels(list, file, base);
  }
  const Reading reading(list, file, by_label, base);
  list.warnings.insert(list.warnings.end(), reading.warnings().begin(), reading.warnings().end());
  return reading.indices();
}

}  // namespace swarmfac::results
