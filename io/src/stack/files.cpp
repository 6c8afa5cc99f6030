// Paths, which may be folders, as inputs.

#include <algorithm>
#include <set>

#include "io/src/bytes/atomic_file.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/images/envi.hpp"
#include "io/src/stack/samples.hpp"
#include "io/src/tensor/labels.hpp"
#include "io/src/tensor/reader.hpp"
#include "swarmfac/io/model_file.hpp"
#include "swarmfac/io/output.hpp"

namespace swarmfac::io {
namespace {

using Paths = std::vector<std::filesystem::path>;

bool is_folder(const std::filesystem::path& path) {
  std::error_code unreadable;  // opening it will say why
  return std::filesystem::is_directory(path, unreadable);
}

void add_folder(const std::filesystem::path& folder, Paths& files,
                std::vector<std::string>& warnings) {
  std::error_code error;
  const std::filesystem::directory_iterator listing(folder, error);
  if (error) fail("{}: cannot be opened: {}", printable(folder.string()), error.message());
  for (const auto& path : std::set<std::filesystem::path>(begin(listing), end(listing))) {
    const bool hidden = path.filename().string().starts_with('.');
    if (!hidden && std::filesystem::is_regular_file(path, error)) {
      files.push_back(path);
    } else {
      warnings.push_back(fmt::format("{} is skipped: it is {}", printable(path.string()),
                                     hidden ? "hidden" : "not a file"));
    }
  }
}

Paths files_in(const Paths& paths, std::vector<std::string>& warnings) {
  Paths files;
  for (const auto& path : paths) {
    if (is_folder(path)) {
      add_folder(path, files, warnings);
    } else if (std::error_code error;
               !std::filesystem::exists(std::filesystem::status(path, error))) {
      fail("{}: cannot be opened: {}", printable(path.string()), error.message());
    } else {
      files.push_back(path);
    }
  }
  if (files.empty()) fail("{}: the folder has no files", printable(paths[0].string()));
  std::ranges::sort(files, [](const auto& a, const auto& b) {
    for (const auto& [x, y] : {std::pair(a.stem(), b.stem()), std::pair(a, b)}) {
      if (x != y) return naturally_before(x.string(), y.string());
    }
    return false;
  });
  std::set<std::filesystem::path> seen;
  for (const auto& file : files) {
    if (seen.insert(std::filesystem::absolute(file).lexically_normal()).second) continue;
    fail("{}: it is among the inputs twice", printable(file.string()));
  }
  // The two files of an ENVI cube are one sample.
  std::erase_if(files, [&](const auto& file) {
    const auto header = envi_header_of(file);
    return header && seen.contains(std::filesystem::absolute(*header).lexically_normal());
  });
  return files;
}

std::filesystem::path bare_name(const std::filesystem::path& path) {
  return lower_case(path.extension().string()) == ".gz" ? path.stem().stem() : path.stem();
}

/// The names without their extensions, or as much more of the paths as tells them apart.
void label_by_name(std::vector<Sample>& samples) {
  const auto relabel = [&](const auto& name_of) {
    std::set<std::string> seen;
    return std::ranges::all_of(samples, [&](Sample& sample) {
      sample.label = composed(name_of(std::filesystem::path(sample.place)).string());
      return seen.insert(sample.label).second;
    });
  };
  if (relabel(bare_name) || relabel([](const auto& path) { return path.filename(); })) return;
  for (Sample& sample : samples) sample.label = sample.place;
}

std::vector<Sample> samples_in(const Paths& paths, const ReadOptions& options,
                               std::vector<std::string>& warnings, bool drops_values) {
  check_options(options);
  std::vector<Candidate> candidates;
  for (const auto& path : files_in(paths, warnings)) {
    candidates.push_back({printable(path.string()), "", [path] { return Source::open(path); }});
  }
  std::vector<Sample> samples = read_samples(candidates, options, warnings, drops_values);
  label_by_name(samples);
  return samples;
}

TensorFile read_stack(const Paths& paths, const ReadOptions& options) {
  std::vector<std::string> warnings;
  std::vector<Sample> samples = samples_in(paths, options, warnings, false);
  TensorFile file = stack_samples(std::move(samples), std::move(warnings));
  apply_options(file, options);
  return file;
}

bool is_sample_in(const std::filesystem::path& folder, const std::filesystem::path& path) {
  std::error_code absent;
  const std::filesystem::path file = std::filesystem::canonical(path, absent);
  if (absent || !is_folder(folder) || !std::filesystem::is_regular_file(file, absent)) return false;
  const std::filesystem::directory_iterator listing(folder, absent);
  const auto is_it = [&](const auto& entry) {
    return std::filesystem::equivalent(entry.path(), file, absent);
  };
  if (std::none_of(begin(listing), end(listing), is_it)) return false;
  try {
    return file_kind(file) == FileKind::tensor;
  } catch (const InputError&) {
    return false;  // a checkpoint or a report
  }
}

}  // namespace

std::optional<StoredArray> stack_as_slabs(const Paths& paths, const ReadOptions& options,
                                          TensorFile& about) {
  std::vector<std::string> warnings;
  std::vector<Sample> samples = samples_in(paths, options, warnings, true);
  return stack_as_slabs(std::move(samples), std::move(warnings), about);
}

TensorFile read_tensor(const std::filesystem::path& path, const ReadOptions& options) {
  if (is_folder(path)) return read_stack({path}, options);
  return within(printable(path.string()), [&] { return tensor_from(Source::open(path), options); });
}

TensorFile read_tensors(const Paths& paths, const ReadOptions& options) {
  if (paths.empty()) fail("the list of input files is empty");
  return paths.size() == 1 ? read_tensor(paths[0], options) : read_stack(paths, options);
}

void check_output(const std::filesystem::path& path, const Paths& inputs) {
  for (const auto& input : inputs) {
    const auto partner = lower_case(input.extension().string()) == ".hdr" ? envi_data_of(input)
                                                                          : envi_header_of(input);
    if (std::error_code absent; std::filesystem::equivalent(path, input, absent) ||
                                (partner && std::filesystem::equivalent(path, *partner, absent))) {
      fail("{}: writing it would overwrite the input {}", path.string(), input.string());
    }
    if (is_sample_in(input, path)) {
      fail("{}: writing it would overwrite an input in the folder {}", path.string(),
           input.string());
    }
  }
  check_writable(path);
}

}  // namespace swarmfac::io
