#include "io/src/matlab/objects.hpp"

#include <cmath>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

using Strings = std::vector<std::string>;

std::vector<double> values_of(const Entry& entry) {
  return to_doubles(entry.dense().view, Layout::fortran);
}

Shape shape_in(const Entry& size) {
  Shape shape;
  for (const double length : values_of(size)) {
    shape.push_back(whole_number(length, 0, kMaxDimension, "a dimension"));
  }
  return shape;
}

SparseTensor with_values(const Shape& shape, std::vector<double> values) {
  require_memory(static_cast<double>(byte_count({values.size(), shape.size() + 1}, 16)),
                 "the sparse tensor");
  return {shape, {}, std::move(values)};
}

/// Compressed columns: column j has the entries from starts[j] to starts[j + 1].
SparseTensor sparse_matrix(const Shape& shape, const Entry& ir, const Entry& jc,
                           const Entry& data) {
  check_shape(shape);
  const auto rows = values_of(ir);
  const auto starts = values_of(jc);
  auto values = values_of(data);
  if (shape.size() != 2 || starts.size() != shape[1] + 1 || starts[0] != 0) {
    fail("the column starts of the sparse matrix are damaged");
  }
  values.resize(
      whole_number(starts.back(), 0, std::min(rows.size(), values.size()), "the entry count"));
  SparseTensor tensor = with_values(shape, std::move(values));
  for (std::size_t column = 0, e = 0; column < shape[1]; ++column) {
    const std::size_t end =
        whole_number(starts[column + 1], e, tensor.values.size(), "a column start");
    for (; e < end; ++e) {
      tensor.indices.push_back(
          static_cast<std::int64_t>(whole_number(rows[e], 0, shape[0] - 1, "a row")));
      tensor.indices.push_back(static_cast<std::int64_t>(column));
    }
  }
  return tensor;
}

SparseTensor sptensor(const Shape& shape, const Entry& subs, const Entry& vals) {
  SparseTensor tensor = with_values(shape, values_of(vals));
  const auto indices = to_doubles(subs.dense().view, Layout::c);
  if (indices.size() != tensor.values.size() * shape.size()) {
    fail("subs is {}, for {} values of order {}", to_string(subs.shape), tensor.values.size(),
         shape.size());
  }
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const std::size_t index =
        whole_number(indices[i], 1, shape[i % shape.size()], "an index in subs");
    tensor.indices.push_back(static_cast<std::int64_t>(index) - 1);
  }
  return tensor;
}

/// Cell k of a dataset's field, counted from 0. Its first column has a row per mode.
Entry field_cell(const Archive& archive, const std::string& field, std::size_t k) {
  const Entry* entry = archive.find(fmt::format("{}{{{}}}", field, k + 1));
  return entry != nullptr ? *entry : Entry{};
}

/// A mode's labels are its `label` or else its `axisscale`; the second columns name those.
std::function<ModeLabels()> dataset_mode(const Archive& archive, const std::string& name,
                                         const Shape& shape, std::size_t mode) {
  const auto cell = [&](const char* field, std::size_t column) {
    return field_cell(archive, name + field, mode + column * shape.size());
  };
  return [length = shape[mode], label = cell(".label", 0), scale = cell(".axisscale", 0),
          titles = std::vector{cell(".title", 0), cell(".label", 1), cell(".axisscale", 1)}] {
    ModeLabels result;
    for (const Entry& title : titles) {
      const Strings rows = title.strings ? title.strings() : Strings{};
      if (result.name.empty() && rows.size() == 1) result.name = rows[0];
    }
    if (label.strings) result.labels = label.strings();
    if (result.labels.size() != length && scale.dense) {
      result.labels.clear();
      for (const double value : values_of(scale)) result.labels.push_back(fmt::format("{}", value));
    }
    if (result.labels.size() != length) result.labels.clear();
    return result;
  };
}

Entry dataset(const Archive& archive, const std::string& name) {
  Entry entry = archive.numbers(name + ".data");
  std::vector<std::function<ModeLabels()>> modes;
  for (std::size_t mode = 0; mode < entry.shape.size(); ++mode) {
    modes.push_back(dataset_mode(archive, name, entry.shape, mode));
    for (const char* field : {".include", ".includ"}) {
      const Entry included = field_cell(archive, name + field, mode);
      if (included.dense && entry_count(included.shape) < entry.shape[mode]) {
        entry.warnings = {"the dataset marks some indices as excluded; all of its data is read"};
      }
    }
  }
  entry.labels = [modes] {
    Labels labels;
    for (const auto& mode : modes) labels.push_back(mode());
    return labels;
  };
  return entry;
}

/// `size` keeps the trailing modes of length 1 that MATLAB drops from `data`.
Entry dense_object(const Entry& data, const Shape& shape) {
  if (entry_count(shape) != entry_count(data.shape)) {
    fail("its size is {} and its data is {}", to_string(shape), to_string(data.shape));
  }
  Entry entry = data;
  entry.shape = shape;
  entry.dense = [load = data.dense, shape] {
    DenseTensor tensor = load();
    tensor.view.shape = shape;
    return tensor;
  };
  if (data.slabs) entry.slabs = [open = data.slabs, shape] { return reshaped(open(), shape); };
  return entry;
}

Entry as_array(const Archive& archive, const std::string& name, const Entry& object) {
  const auto member = [&](const char* field) { return archive.numbers(name + field); };
  if (object.matlab_class == "dataset") return dataset(archive, name);
  Entry entry;
  entry.shape = object.matlab_class == "sparse" ? object.shape : shape_in(member(".size"));
  if (object.matlab_class == "tensor") return dense_object(member(".data"), entry.shape);
  if (object.matlab_class == "sparse") {
    entry.sparse = [shape = entry.shape, ir = member(".ir"), jc = member(".jc"),
                    data = member(".data")] { return sparse_matrix(shape, ir, jc, data); };
  } else {
    entry.sparse = [shape = entry.shape, subs = member(".subs"), vals = member(".vals")] {
      return sptensor(shape, subs, vals);
    };
  }
  return entry;
}

void hide_members(Archive& archive, const std::string& prefix) {
  for (auto next = archive.entries.lower_bound(prefix);
       next != archive.entries.end() && next->first.starts_with(prefix); ++next) {
    next->second.internal = true;
  }
}

void join_text_cell(Archive& archive, const std::string& name, Entry& cell) {
  std::vector<std::function<Strings()>> parts;
  for (std::size_t k = 0; k < entry_count(cell.shape); ++k) {
    const Entry part = field_cell(archive, name, k);
    if (!part.strings || !part.matlab_class.empty()) return;
    parts.push_back(part.strings);
  }
  hide_members(archive, name + "{");
  cell.strings = [parts] {
    Strings strings;
    for (const auto& part : parts) {
      const Strings rows = part();
      strings.push_back(rows.empty() ? "" : rows[0]);
    }
    return strings;
  };
}

}  // namespace

Entry container_entry(const std::string& matlab_class, Shape shape) {
  Entry entry;
  entry.shape = std::move(shape);
  entry.matlab_class = matlab_class;
  const bool plain = matlab_class == "struct" || matlab_class == "cell";
  entry.description = plain ? "a " + matlab_class : "an object of class " + matlab_class;
  return entry;
}

std::vector<std::string> char_rows(const DenseView& units) {
  const std::size_t count = entry_count(units.shape);
  Strings rows(count == 0 || units.shape.empty() ? 0 : units.shape[0]);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    std::u32string text;
    for (std::size_t i = row; i < count; i += rows.size()) {
      text += static_cast<char32_t>(whole_number(units.at(i), 0, 0x10ffff, "a character"));
    }
    if (rows.size() > 1) text.erase(text.find_last_not_of(U' ') + 1);  // padding
    rows[row] = to_utf8(text);
  }
  return rows;
}

void interpret_matlab_objects(Archive& archive) {
  for (auto& [name, entry] : archive.entries) {
    if (entry.matlab_class == "cell") join_text_cell(archive, name, entry);
  }
  for (auto& [name, entry] : archive.entries) {
    const std::string kind = entry.matlab_class;
    if (kind == "ktensor" || kind == "ttensor") hide_members(archive, name + ".");
    if (kind != "tensor" && kind != "sptensor" && kind != "dataset" && kind != "sparse") continue;
    try {
      Entry array = as_array(archive, name, entry);
      array.internal = entry.internal;
      if (kind == "dataset") archive.entries[name + ".data"] = array;
      entry = std::move(array);
    } catch (const InputError& error) {
      // One odd object must not keep the file's other variables from being read.
      entry.description += fmt::format(" that cannot be read ({})", error.what());
    }
    hide_members(archive, name + ".");
  }
}

}  // namespace swarmfac::io
