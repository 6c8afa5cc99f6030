// Tells the samples from whatever else lies among them.

#include <algorithm>
#include <map>
#include <set>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/file_stamp.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/stack/samples.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tensor/labels.hpp"
#include "io/src/tensor/reader.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

struct Attempt {
  Sample sample;
  std::string error;   ///< empty if it was read
  std::string origin;  ///< the extension and the format, if it is in one
  std::string kind;    ///< equal for tensors that can be stacked
};

/// A letter per mode for what its labels are. Named modes may come in any order.
std::string kind_of(const TensorFile& file) {
  std::string kind(file.stored_shape.size(), '-');
  for (std::size_t mode = 0; mode < file.labels.size(); ++mode) {
    const auto& labels = file.labels[mode].labels;
    if (!labels.empty())
      kind[mode] = 2 * std::ranges::count_if(labels, is_value) > std::ssize(labels) ? 'n' : 't';
  }
  if (!modes_by_name(file.labels, file.labels).empty()) std::ranges::sort(kind);
  return kind;
}

Attempt try_to_read(const Candidate& candidate, const ReadOptions& options) {
  Attempt attempt{{candidate.place, candidate.label, {}}, {}, {}, {}};
  try {
    Source source = candidate.open();
    source.mark_as_sample();
    const Format& format = format_of(source, options);
    attempt.origin = lower_case(source.path().extension().string()) + format.about.name;
    try {
      attempt.sample.file = tensor_from(source, format, options);
    } catch (const InputError&) {
      if (format.open != nullptr && holds_model(format.open(source))) attempt.origin.clear();
      throw;
    }
    attempt.kind = kind_of(attempt.sample.file);
  } catch (const InputError& error) {
    attempt.error = error.what();
  }
  return attempt;
}

/// Keeps the tensor's kind, shape and type, and whether it has a mask.
void drop_values(const Candidate& candidate, const ReadOptions& options, Sample& sample) {
  static constexpr std::uint8_t kSomeMask = 0;
  if (auto* const dense = std::get_if<DenseTensor>(&sample.file.tensor)) {
    dense->storage.reset();
    dense->view.data = nullptr;
    if (dense->view.observed != nullptr) dense->view.observed = &kSomeMask;
  } else {
    auto& sparse = std::get<SparseTensor>(sample.file.tensor);
    sparse = {sparse.shape, {}, {}, sparse.absent_is_missing};
  }
  sample.read_again = [candidate, options, shape = sample.file.stored_shape,
                       stamp = FileStamp(candidate.open().path())] {
    Attempt attempt;
    stamp.guard([&] {
      attempt = try_to_read(candidate, options);
      if (!attempt.error.empty()) fail("{}", attempt.error);
      if (attempt.sample.file.stored_shape != shape) fail("its shape changed while it was in use");
    });
    return std::move(attempt.sample.file);
  };
}

double bytes_held(const TensorFile& file) {
  if (const auto* sparse = std::get_if<SparseTensor>(&file.tensor)) {
    return 8 * static_cast<double>(sparse->indices.size() + sparse->values.size());
  }
  const DenseView& view = std::get<DenseTensor>(file.tensor).view;
  return combinations(view.shape) * static_cast<double>(size_of(view.type));
}

/// The kind that most files have. Of two that are as common, the one with far more data.
std::string commonest_kind(const std::vector<Attempt>& attempts) {
  struct Tally {
    int files = 0;
    double bytes = 0;
    const Attempt* example = nullptr;
  };
  std::map<std::string, Tally> tallies;
  for (const Attempt& attempt : attempts) {
    if (!attempt.error.empty()) continue;
    Tally& tally = tallies[attempt.kind];
    tally = {tally.files + 1, tally.bytes + bytes_held(attempt.sample.file), &attempt};
  }
  if (tallies.empty()) {
    const auto known =
        std::ranges::find_if(attempts, [](auto& one) { return !one.origin.empty(); });
    const Attempt& shown = known != attempts.end() ? *known : attempts.front();
    fail("{}{}: {}", attempts.size() > 1 ? "no sample can be read; " : "", shown.sample.place,
         shown.error);
  }
  const Tally& best = std::ranges::max_element(tallies, {}, [](const auto& named) {
                        return std::pair(named.second.files, named.second.bytes);
                      })->second;
  for (const auto& [kind, tally] : tallies) {
    if (&tally == &best || tally.files < best.files || 4 * tally.bytes < best.bytes) continue;
    fail("{} ({}) and {} ({}) have other modes or other kinds of labels, and cannot be stacked",
         best.example->sample.place, to_string(best.example->sample.file.stored_shape),
         tally.example->sample.place, to_string(tally.example->sample.file.stored_shape));
  }
  return best.example->kind;
}

/// Where most samples share labels, one that shares none is about something else.
void drop_unrelated(std::vector<Sample>& samples, std::vector<std::string>& warnings) {
  std::vector<std::set<std::string>> keys(samples.size());
  std::map<std::string, int> uses;
  for (std::size_t s = 0; s < samples.size(); ++s) {
    for (const ModeLabels& mode : samples[s].file.labels) {
      for (std::string& key : label_keys(mode.labels)) keys[s].insert(std::move(key));
    }
    for (const std::string& key : keys[s]) ++uses[key];
  }
  const auto is_unrelated = [&](const std::set<std::string>& own) {
    return !own.empty() && std::ranges::all_of(own, [&](auto& key) { return uses[key] == 1; });
  };
  if (2 * std::ranges::count_if(keys, is_unrelated) >= std::ssize(samples)) return;
  std::vector<Sample> related;
  for (std::size_t s = 0; s < samples.size(); ++s) {
    if (is_unrelated(keys[s])) {
      warnings.push_back(samples[s].place + " is skipped: it shares no label with the samples");
    } else {
      related.push_back(std::move(samples[s]));
    }
  }
  samples = std::move(related);
}

}  // namespace

std::vector<Sample> read_samples(const std::vector<Candidate>& candidates,
                                 const ReadOptions& options, std::vector<std::string>& warnings,
                                 bool drops_values) {
  ReadOptions each = options;  // these two apply to the stack
  each.reshape.clear();
  each.cut_scatter.reset();
  std::vector<Attempt> attempts;
  double bytes = 0;
  for (const Candidate& candidate : candidates) {
    Attempt& attempt = attempts.emplace_back(try_to_read(candidate, each));
    if (!attempt.error.empty()) continue;
    if (drops_values) {
      drop_values(candidate, each, attempt.sample);
      continue;
    }
    bytes += bytes_held(attempt.sample.file);
    require_memory(2 * bytes, "stacking the samples");
  }
  const std::string kind = commonest_kind(attempts);
  std::set<std::string> origins;
  for (const Attempt& attempt : attempts) {
    if (attempt.kind == kind) origins.insert(attempt.origin);
  }
  std::vector<Sample> samples;
  for (Attempt& attempt : attempts) {
    const std::string& place = attempt.sample.place;
    if (attempt.kind == kind) {
      samples.push_back(std::move(attempt.sample));
    } else if (attempt.error.empty()) {
      warnings.push_back(fmt::format(
          "{} is skipped: it is {}, with other modes or other kinds of labels than the samples",
          place, to_string(attempt.sample.file.stored_shape)));
    } else if (origins.contains(attempt.origin)) {
      fail("{}: {}", place, attempt.error);
    } else {
      const std::string cause = attempt.error.substr(0, attempt.error.find(kFormatListOpening));
      warnings.push_back(fmt::format("{} is skipped: {}", place, cause));
    }
  }
  drop_unrelated(samples, warnings);
  return samples;
}

}  // namespace swarmfac::io
