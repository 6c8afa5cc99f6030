#include "io/src/numpy/scipy_sparse.hpp"

#include <algorithm>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

class ScipyReader {
 public:
  ScipyReader(const Archive& members, const Shape& shape)
      : members_(members), data_shape_(members.numbers("data").shape), data_(numbers("data")) {
    require_memory(static_cast<double>(byte_count({data_.size(), shape.size() + 1}, 24)),
                   "the sparse tensor");
    tensor_.shape = shape;
  }

  SparseTensor read(const std::string& format) {
    if (members_.find("fill_value") != nullptr && numbers("fill_value") != std::vector{0.0}) {
      fail("its fill_value is not 0; save it with 0, and give --absent missing if that is meant");
    }
    const bool matrix = tensor_.shape.size() == 2;
    if (format == "coo") {
      coordinates();
    } else if (matrix && (format == "csr" || format == "csc" || format == "bsr")) {
      compressed(format == "csc", format == "bsr");
    } else if (matrix && format == "dia") {
      diagonals();
    } else {
      fail("the sparse format {} is not read; save it as COO", quote(format));
    }
    return std::move(tensor_);
  }

 private:
  [[nodiscard]] std::vector<double> numbers(const std::string& name) const {
    return within(name, [&] { return to_doubles(members_.numbers(name).dense().view, Layout::c); });
  }

  void add(std::size_t row, std::size_t column, double value) {
    tensor_.indices.push_back(static_cast<std::int64_t>(row));
    tensor_.indices.push_back(static_cast<std::int64_t>(column));
    tensor_.values.push_back(value);
  }

  /// A row of indices per mode.
  void coordinates() {
    const bool joined = members_.find("coords") != nullptr;
    std::vector<double> rows = numbers(joined ? "coords" : "row");
    const std::size_t count = data_.size();
    const bool right_shape =
        joined ? members_.numbers("coords").shape == Shape{tensor_.shape.size(), count}
               : rows.size() == count;
    for (const double column : joined ? std::vector<double>() : numbers("col"))
      rows.push_back(column);
    if (!right_shape || rows.size() != count * tensor_.shape.size()) {
      fail("its coordinates do not go with {} values of order {}", count, tensor_.shape.size());
    }
    for (std::size_t e = 0; e < count; ++e) {
      for (std::size_t mode = 0; mode < tensor_.shape.size(); ++mode) {
        tensor_.indices.push_back(static_cast<std::int64_t>(
            whole_number(rows[mode * count + e], 0, tensor_.shape[mode] - 1, "an index")));
      }
    }
    tensor_.values = std::move(data_);
  }

  /// Row i (or column, or row of blocks) has the entries from indptr[i] to indptr[i + 1].
  void compressed(bool by_column, bool in_blocks) {
    if (data_shape_.size() != (in_blocks ? 3 : 1))
      fail("data has the shape {}", to_string(data_shape_));
    const std::size_t height = in_blocks ? data_shape_[1] : 1;
    const std::size_t width = in_blocks ? data_shape_[2] : 1;
    const std::size_t outer = tensor_.shape[by_column ? 1 : 0];
    const std::size_t inner = tensor_.shape[by_column ? 0 : 1];
    const std::vector<double> starts = numbers("indptr");
    const std::vector<double> indices = numbers("indices");
    if (height == 0 || width == 0 || outer % height != 0 || inner % width != 0 ||
        starts.size() != outer / height + 1 || starts[0] != 0) {
      fail("indptr does not go with the shape {}", to_string(tensor_.shape));
    }
    const std::size_t count = std::min(indices.size(), data_shape_[0]);
    for (std::size_t line = 0, e = 0; line + 1 < starts.size(); ++line) {
      for (const std::size_t end = whole_number(starts[line + 1], e, count, "indptr"); e < end;
           ++e) {
        const std::size_t index = whole_number(indices[e], 0, inner / width - 1, "an index");
        for (std::size_t k = 0; k < height * width; ++k) {
          const std::size_t i = line * height + k / width;
          const std::size_t j = index * width + k % width;
          const double value = data_[e * height * width + k];
          if (value != 0 || !in_blocks) add(by_column ? j : i, by_column ? i : j, value);
        }
      }
    }
  }

  /// data[d, j] lies in column j and row j - offsets[d]. Zeros there are padding.
  void diagonals() {
    const std::vector<double> offsets = numbers("offsets");
    if (data_shape_.size() != 2 || data_shape_[0] != offsets.size()) {
      fail("data is {}, for {} diagonals", to_string(data_shape_), offsets.size());
    }
    for (std::size_t k = 0; k < data_.size(); ++k) {
      const std::size_t column = k % data_shape_[1];
      const double row = static_cast<double>(column) - offsets[k / data_shape_[1]];
      if (data_[k] != 0 && column < tensor_.shape[1] && row >= 0 &&
          row < static_cast<double>(tensor_.shape[0])) {
        add(whole_number(row, 0, tensor_.shape[0] - 1, "a diagonal's row"), column, data_[k]);
      }
    }
  }

  const Archive& members_;
  Shape data_shape_;
  std::vector<double> data_;
  SparseTensor tensor_;
};

}  // namespace

void interpret_scipy_sparse(Archive& archive) {
  const auto has = [&](const char* name) { return archive.find(name) != nullptr; };
  const bool named = has("format") && archive.find("format")->strings;
  const bool indexed = has("coords") || has("indptr") || has("row") || has("offsets");
  if (!has("data") || !has("shape") || !indexed || !(named || has("fill_value"))) return;
  const std::vector<std::string> format =
      named ? archive.find("format")->strings()
            : std::vector<std::string>{has("coords") ? "coo" : "gcxs"};
  if (format.size() != 1) return;
  Entry entry;
  for (const double length : to_doubles(archive.numbers("shape").dense().view, Layout::c)) {
    entry.shape.push_back(whole_number(length, 0, kMaxDimension, "a dimension"));
  }
  entry.sparse = [members = archive, shape = entry.shape, kind = format[0]] {
    check_shape(shape);
    return ScipyReader(members, shape).read(kind);
  };
  archive = {"SciPy sparse .npz", {{"", entry}}};
}

}  // namespace swarmfac::io
