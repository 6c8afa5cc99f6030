#include "io/src/arrays/archive.hpp"

#include <algorithm>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"

namespace swarmfac::io {
namespace {

using Names = std::vector<std::string>;

template <class Predicate>
Names names_where(const Archive& archive, Predicate wanted) {
  Names names;
  for (const auto& [name, entry] : archive.entries) {
    if (!entry.internal && wanted(entry)) names.push_back(name);
  }
  return names;
}

bool is_array(const Entry& entry) { return entry.dense || entry.sparse; }

/// Nonempty arrays with at least `count` modes longer than 1.
Names with_long_modes(const Archive& archive, int count) {
  return names_where(archive, [=](const Entry& entry) {
    return is_array(entry) && combinations(entry.shape) > 0 &&
           std::count_if(entry.shape.begin(), entry.shape.end(),
                         [](std::size_t length) { return length > 1; }) >= count;
  });
}

std::string listing(const Archive& archive, const Names& names) {
  constexpr std::size_t kMostListed = 40;
  std::string text = names.empty() ? "nothing" : "";
  for (std::size_t i = 0; i < std::min(names.size(), kMostListed); ++i) {
    const Entry& entry = archive.entries.at(names[i]);
    const std::string shape = entry.shape.empty() ? "a number" : to_string(entry.shape);
    text += fmt::format("{}{} ({})", i > 0 ? ", " : "", names[i],
                        entry.description.empty() ? shape : entry.description);
  }
  if (names.size() > kMostListed) text += fmt::format(" and {} more", names.size() - kMostListed);
  return text;
}

std::string contents(const Archive& archive) {
  return listing(archive, names_where(archive, [](const Entry&) { return true; }));
}

std::string only_candidate(const Archive& archive, const Shape& reshape) {
  if (holds_model(archive)) fail("it holds a CP model, not a tensor");
  Names names;
  if (!reshape.empty()) {
    names = names_where(archive, [&](const Entry& entry) {
      return is_array(entry) && combinations(entry.shape) == combinations(reshape);
    });
  }
  // Vectors and scalars beside a tensor are its axes and notes.
  for (int count = 2; names.empty() && count >= 0; --count) names = with_long_modes(archive, count);
  if (names.empty()) fail("it has no array of numbers; it holds {}", contents(archive));
  if (names.size() > 1) {
    fail("it holds several arrays, so choose one with --var: {}", listing(archive, names));
  }
  const std::string name = lower_case(names.front());
  const Shape& shape = archive.entries.at(names.front()).shape;
  const auto could_be_values = [&](const Entry& entry) {
    return is_array(entry) && entry.shape != shape && shape.size() == 2 &&
           std::ranges::any_of(shape, [&](std::size_t length) {
             return static_cast<double>(length) == combinations(entry.shape);
           });
  };
  if ((name == "coords" || name == "indices" || name == "subs") &&
      !names_where(archive, could_be_values).empty()) {
    fail(
        "{} looks like the indices of a sparse tensor; save that with scipy.sparse.save_npz or as "
        ".tns text, or give --var {} to read the array itself",
        quote(names.front()), names.front());
  }
  return names.front();
}

}  // namespace

const Entry* Archive::find(const std::string& name) const {
  const auto found = entries.find(name);
  return found == entries.end() ? nullptr : &found->second;
}

const Entry& Archive::numbers(const std::string& name) const {
  const Entry* entry = find(name);
  if (entry == nullptr) fail("{} is missing", quote(name));
  if (!entry->dense) fail("{} is not an array of numbers", quote(name));
  return *entry;
}

Entry entry_of(const DenseTensor& tensor) {
  Entry entry;
  entry.shape = tensor.view.shape;
  entry.dense = [tensor] { return tensor; };
  return entry;
}

Entry complex_entry(Shape shape) {
  Entry entry;
  entry.description = to_string(shape) + ", complex";
  entry.shape = std::move(shape);
  entry.dense = []() -> DenseTensor {
    fail("its values are complex; save their magnitude or their real part");
  };
  return entry;
}

void add_unreadable(Archive& archive, const std::string& name, const std::string& reason) {
  archive.entries[name] = {};
  archive.entries[name].description = "unreadable: " + reason;
  archive.unreadable.push_back(name);
}

std::string choose_entry(const Archive& archive, std::string variable, const Shape& reshape) {
  if (variable.starts_with('/')) variable.erase(0, 1);
  if (variable.empty()) {
    variable = archive.entries.size() == 1 ? archive.entries.begin()->first
                                           : only_candidate(archive, reshape);
  }
  const Entry* entry = archive.find(variable);
  if (entry != nullptr && is_array(*entry)) return variable;
  if (entry != nullptr && variable.empty())
    fail("it holds {}, not real numbers", entry->description);

  // A struct, a cell or a group stands for the only candidate in it.
  Archive members;
  for (const auto& [name, member] : archive.entries) {
    if (name.size() > variable.size() && name.starts_with(variable) &&
        std::string_view("./({").find(name[variable.size()]) != std::string_view::npos) {
      members.entries.emplace(name, member);
    }
  }
  if (with_long_modes(members, 0).empty()) {
    if (entry == nullptr)
      fail("it has no variable {}; it holds {}", quote(variable), contents(archive));
    fail("{} is {}, not an array of real numbers", quote(variable), entry->description);
  }
  return within(variable, [&] { return only_candidate(members, reshape); });
}

bool holds_model(const Archive& archive) {
  const auto has = [&](const char* name) { return archive.find(name) != nullptr; };
  if (has("format_version") && (has("weights") || has("factor_0"))) return true;
  const auto is_ktensor = [](const Entry& entry) { return entry.matlab_class == "ktensor"; };
  return (has("factor_0") || !names_where(archive, is_ktensor).empty()) &&
         with_long_modes(archive, 3).empty();
}

}  // namespace swarmfac::io
