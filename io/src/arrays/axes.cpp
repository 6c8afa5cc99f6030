// Labels that are stored as arrays of their own.

#include <algorithm>

#include "io/src/arrays/archive.hpp"
#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/model/members.hpp"
#include "io/src/tensor/labels.hpp"

namespace swarmfac::io {
namespace {

/// Empty unless the entry is a list of `count` strings or numbers.
std::vector<std::string> axis_in(const Entry* entry, std::size_t count) {
  std::vector<std::string> labels;
  try {
    if (entry != nullptr && entry->strings) {
      labels = entry->strings();
    } else if (entry != nullptr && entry->dense &&
               combinations(entry->shape) == static_cast<double>(count) &&
               std::ranges::count(entry->shape, count) > 0) {
      labels = number_labels(entry->dense().view);
    }
  } catch (const InputError&) {
    // The tensor is of use without its labels.
  }
  return labels.size() == count ? labels : std::vector<std::string>();
}

/// Only a mode whose length no other has can be told.
void add_wavelengths(const Entry& entry, const char* name, const Shape& shape, Labels& labels) {
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    if (std::ranges::count(shape, shape[mode]) > 1 || !labels[mode].labels.empty()) continue;
    labels[mode].labels = axis_in(&entry, shape[mode]);
    if (!labels[mode].labels.empty()) labels[mode].name = name;
  }
}

}  // namespace

Labels labels_beside(const Archive& archive, const Shape& shape) {
  Labels labels(shape.size());
  const std::vector<std::string> names = axis_in(archive.find(kModeNamesMember), shape.size());
  for (std::size_t mode = 0; mode < names.size(); ++mode) {
    labels[mode] = {names[mode], axis_in(archive.find(labels_member(mode)), shape[mode])};
  }
  for (const auto& [name, entry] : archive.entries) {
    const std::string word = lower_case(name);
    if (word == "emission" || word == "em" || word == "emax") {
      add_wavelengths(entry, "emission", shape, labels);
    } else if (word == "excitation" || word == "ex" || word == "exax") {
      add_wavelengths(entry, "excitation", shape, labels);
    }
  }
  return labels == Labels(shape.size()) ? Labels() : labels;
}

}  // namespace swarmfac::io
