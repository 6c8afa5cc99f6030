// Joins samples, matching their axes by label.

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <unordered_map>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/stack/samples.hpp"
#include "io/src/tensor/labels.hpp"
#include "io/src/tensor_text/coordinates.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

/// Where a sample goes in the stack, by the stack's modes after the first.
struct Seat {
  std::vector<std::size_t> modes;  ///< the sample's own
  std::vector<Shape> indices;      ///< the stack's, for each of the sample's. Empty: the same
};

/// A warning that many samples give is shown once.
void gather_warnings(const std::vector<Sample>& samples, std::vector<std::string>& warnings) {
  std::vector<std::pair<const Sample*, std::string>> first_uses;
  std::unordered_map<std::string, std::size_t> uses;
  for (const Sample& sample : samples) {
    for (const std::string& warning : sample.file.warnings) {
      if (uses[warning]++ == 0) first_uses.emplace_back(&sample, warning);
    }
  }
  for (const auto& [sample, warning] : first_uses) {
    const std::size_t more = uses[warning] - 1;
    warnings.push_back(fmt::format("{}{}: {}", sample->place,
                                   more > 0 ? fmt::format(" and {} more", more) : "", warning));
  }
}

class Stacker {
 public:
  explicit Stacker(std::vector<Sample> samples) : samples_(std::move(samples)) {
    const TensorFile& first = samples_.front().file;
    const std::size_t order = first.stored_shape.size();
    labels_.push_back({"sample", {}});
    shape_.push_back(samples_.size());
    for (Sample& sample : samples_) {
      sample.file.labels.resize(order);
      labels_[0].labels.push_back(sample.label);
      Seat& seat = seats_.emplace_back(Seat{modes_by_name(first.labels, sample.file.labels), {}});
      for (std::size_t mode = seat.modes.size(); mode < order; ++mode) seat.modes.push_back(mode);
      seat.indices.resize(order);
    }
    for (std::size_t mode = 0; mode < order; ++mode) add_mode(mode);
    check_shape(shape_);
  }

  /// All but the tensor. It comes first.
  TensorFile describe(std::vector<std::string> warnings) {
    TensorFile file;
    gather_warnings(samples_, warnings);
    has_gaps_ = warn_of_gaps(warnings);
    type_ = dense_type();
    std::string formats;
    for (const Sample& sample : samples_) {
      if (formats.find(sample.file.format) != std::string::npos) continue;
      formats.append(formats.empty() ? "" : ", ").append(sample.file.format);
    }
    file.format = "stack of " + formats;
    file.variable = samples_[0].file.variable;
    file.stored_shape = shape_;
    file.labels = std::move(labels_);
    file.warnings = std::move(warnings);
    return file;
  }

  [[nodiscard]] bool stays_sparse() const {
    const auto* first = std::get_if<SparseTensor>(&samples_[0].file.tensor);
    return std::ranges::all_of(samples_, [&](const Sample& sample) {
      const auto* sparse = std::get_if<SparseTensor>(&sample.file.tensor);
      return sparse != nullptr && first != nullptr &&
             sparse->absent_is_missing == first->absent_is_missing &&
             (sparse->absent_is_missing || !has_gaps_);
    });
  }

  std::variant<DenseTensor, SparseTensor> join() {
    if (stays_sparse()) return join_sparse();
    return join_dense();
  }

  [[nodiscard]] ScalarType type() const { return type_; }

  /// For samples whose values were dropped.
  void read(const Slab& slab, char* out) const {
    const Shape whole(shape_.begin() + 1, shape_.end());
    const Slab part{{slab.origin.begin() + 1, slab.origin.end()},
                    {slab.shape.begin() + 1, slab.shape.end()}};
    const std::size_t size = size_of(type_);
    std::vector<char> spare(part.shape == whole ? 0 : entry_count(whole) * size);
    for (std::size_t s = slab.origin[0]; s < slab.origin[0] + slab.shape[0]; ++s) {
      place(s, within(samples_[s].place, samples_[s].read_again),
            spare.empty() ? out : spare.data());
      if (!spare.empty()) {
        for_each_run(whole, Layout::c, part,
                     [&](std::size_t from, std::size_t to, std::size_t run) {
                       std::memcpy(out + to * size, spare.data() + from * size, run * size);
                     });
      }
      out += entry_count(part.shape) * size;
    }
  }

 private:
  [[nodiscard]] const ModeLabels& axis(std::size_t s, std::size_t mode) const {
    return samples_[s].file.labels[seats_[s].modes[mode]];
  }
  [[nodiscard]] std::size_t length(std::size_t s, std::size_t mode) const {
    return samples_[s].file.stored_shape[seats_[s].modes[mode]];
  }

  void add_mode(std::size_t mode) {
    ModeLabels joined = axis(0, mode);
    std::size_t longest = 0;
    bool labels_differ = false;
    for (std::size_t s = 0; s < samples_.size(); ++s) {
      if (joined.name.empty()) joined.name = axis(s, mode).name;
      labels_differ |= axis(s, mode).labels != joined.labels;
      longest = std::max(longest, length(s, mode));
      // Coordinates without a header show only how long each mode is at least.
      const bool open_ended =
          samples_[s].file.format == kFrosttFormat && samples_[0].file.format == kFrosttFormat;
      const bool labelled = !joined.labels.empty();
      if (labelled == axis(s, mode).labels.empty() ||
          (!labelled && !open_ended && length(s, mode) != length(0, mode))) {
        fail("{} is {} and {} is {}, and they have no labels to match mode {} by",
             samples_[0].place, to_string(samples_[0].file.stored_shape), samples_[s].place,
             to_string(samples_[s].file.stored_shape), mode + 1);
      }
    }
    if (joined.name == labels_[0].name) labels_[0].name = "file";
    if (labels_differ) joined.labels = unite(mode);
    shape_.push_back(joined.labels.empty() ? longest : joined.labels.size());
    labels_.push_back(std::move(joined));
  }

  /// All labels, in the order of their first appearance unless they are numbers.
  std::vector<std::string> unite(std::size_t mode) {
    std::vector<std::string> labels;
    std::vector<std::size_t> last_user;
    std::unordered_map<std::string, std::size_t> known;
    bool descending = true;
    for (std::size_t s = 0; s < samples_.size(); ++s) {
      const std::vector<std::string>& own = axis(s, mode).labels;
      Shape& indices = seats_[s].indices[mode];
      for (const std::string& key : label_keys(own)) {
        const auto [place, added] = known.try_emplace(key, known.size());
        if (added) {
          labels.push_back(own[indices.size()]);
          last_user.push_back(s);
        } else if (std::exchange(last_user[place->second], s) == s) {
          fail("{} has the label {} twice, so it cannot be matched with the other samples",
               samples_[s].place, quote(key));
        }
        indices.push_back(place->second);
      }
      descending &= std::ranges::is_sorted(label_numbers(own), std::greater());
    }
    std::vector<std::size_t> old = ascending_positions(label_numbers(labels));
    if (old.empty()) return labels;
    if (descending && labels.size() > samples_.size()) std::ranges::reverse(old);
    std::vector<std::string> sorted;
    Shape moved_to(old.size());
    for (const std::size_t position : old) {
      moved_to[position] = sorted.size();
      sorted.push_back(std::move(labels[position]));
    }
    for (Seat& seat : seats_) {
      for (std::size_t& index : seat.indices[mode]) index = moved_to[index];
    }
    return sorted;
  }

  bool warn_of_gaps(std::vector<std::string>& warnings) const {
    bool gaps = false;
    for (std::size_t mode = 0; mode + 1 < shape_.size(); ++mode) {
      std::vector<std::size_t> short_ones;
      for (std::size_t s = 0; s < samples_.size(); ++s) {
        if (!axis(s, mode).labels.empty() && length(s, mode) < shape_[mode + 1]) {
          short_ones.push_back(s);
        }
      }
      if (short_ones.empty()) continue;
      gaps = true;
      warnings.push_back(
          fmt::format("mode {} has {} labels in all, and what {} of {} samples lack of them is "
                      "missing; {} has {}",
                      mode + 1, shape_[mode + 1], short_ones.size(), samples_.size(),
                      samples_[short_ones[0]].place, length(short_ones[0], mode)));
    }
    return gaps;
  }

  [[nodiscard]] std::size_t index_in_stack(std::size_t s, std::size_t mode,
                                           const Shape& index) const {
    const Seat& seat = seats_[s];
    const std::size_t own = index[seat.modes[mode]];
    return seat.indices[mode].empty() ? own : seat.indices[mode][own];
  }

  SparseTensor join_sparse() {
    SparseTensor joined{shape_, {}, {}};
    joined.absent_is_missing = std::get<SparseTensor>(samples_[0].file.tensor).absent_is_missing;
    for (std::size_t s = 0; s < samples_.size(); ++s) {
      for_each_value(samples_[s].file.view(), [&](const Shape& index, double value) {
        joined.indices.push_back(static_cast<std::int64_t>(s));
        for (std::size_t mode = 0; mode < index.size(); ++mode) {
          joined.indices.push_back(static_cast<std::int64_t>(index_in_stack(s, mode, index)));
        }
        joined.values.push_back(value);
      });
      samples_[s].file.tensor = {};
    }
    return joined;
  }

  /// The samples' own if they have one and there are no gaps.
  [[nodiscard]] ScalarType dense_type() const {
    bool gaps = has_gaps_;
    std::vector<ScalarType> types;
    for (const Sample& sample : samples_) {
      const auto* dense = std::get_if<DenseTensor>(&sample.file.tensor);
      gaps = gaps || (dense != nullptr && dense->view.observed != nullptr);
      types.push_back(dense != nullptr ? dense->view.type : ScalarType::float64);
    }
    if (!gaps && std::ranges::count(types, types[0]) == std::ssize(types)) return types[0];
    const bool wide = std::ranges::count(types, ScalarType::float64) > 0;
    return wide ? ScalarType::float64 : ScalarType::float32;
  }

  DenseTensor join_dense() {
    require_memory(2 * combinations(shape_) * static_cast<double>(size_of(type_)),
                   "the " + to_string(shape_) + " stack");
    return visit_scalars(type_, nullptr, [&]<class T>(const T*) {
      std::vector<T> values(entry_count(shape_));
      for (std::size_t s = 0; s < samples_.size(); ++s) {
        TensorFile file;
        file.tensor = std::exchange(samples_[s].file.tensor, {});
        place(s, std::move(file), values.data() + s * (values.size() / samples_.size()));
      }
      return DenseTensor(std::move(values), shape_);
    });
  }

  /// Writes the stack's slice s, in its type.
  void place(std::size_t s, TensorFile file, void* slice) const {
    if (std::holds_alternative<SparseTensor>(file.tensor)) {
      file.tensor = within(samples_[s].place, [&] { return to_dense(file.view()); });
    }
    const DenseView& view = std::get<DenseTensor>(file.tensor).view;
    const Shape whole(shape_.begin() + 1, shape_.end());
    if (view.layout == Layout::c && view.shape == whole &&
        std::ranges::is_sorted(seats_[s].modes) &&
        std::ranges::all_of(seats_[s].indices,
                            [](auto& own) { return std::ranges::is_sorted(own); })) {
      return copy_as(view, type_, slice);
    }
    visit_scalars(type_, slice, [&]<class T>(const T*) {
      T* const values = static_cast<T*>(slice);
      std::fill_n(values, entry_count(whole), std::numeric_limits<T>::quiet_NaN());
      for_each_entry(view, view.layout, [&](const Shape& index, std::size_t own) {
        std::size_t offset = 0;
        for (std::size_t mode = 0; mode < index.size(); ++mode) {
          offset = offset * whole[mode] + index_in_stack(s, mode, index);
        }
        values[offset] = static_cast<T>(view.at(own));
      });
    });
  }

  std::vector<Sample> samples_;
  bool has_gaps_ = false;
  ScalarType type_ = ScalarType::float64;
  std::vector<Seat> seats_;
  Labels labels_;
  Shape shape_;
};

}  // namespace

TensorFile stack_samples(std::vector<Sample> samples, std::vector<std::string> warnings) {
  Stacker stacker(std::move(samples));
  TensorFile file = stacker.describe(std::move(warnings));
  file.tensor = stacker.join();
  return file;
}

std::optional<StoredArray> stack_as_slabs(std::vector<Sample> samples,
                                          std::vector<std::string> warnings, TensorFile& about) {
  const auto stacker = std::make_shared<Stacker>(std::move(samples));
  about = stacker->describe(std::move(warnings));
  if (stacker->stays_sparse()) return std::nullopt;
  StoredArray array{about.stored_shape, stacker->type(), Layout::c, about.stored_shape};
  array.chunk[0] = 1;
  array.read = [stacker](const Slab& slab, void* out) {
    stacker->read(slab, static_cast<char*>(out));
  };
  return array;
}

}  // namespace swarmfac::io
