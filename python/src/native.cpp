// The private module under the package. Records cross as the JSON that the program prints, and
// options as the text that the option table reads, so neither is spelt out here.

#include <algorithm>
#include <atomic>

#include "python/src/convert.hpp"
#include "python/src/files.hpp"
#include "python/src/streamed.hpp"
#include "results/src/json/analyses.hpp"
#include "results/src/labelled/alignment.hpp"
#include "results/src/labelled/entry_names.hpp"
#include "results/src/labelled/label_index.hpp"
#include "results/src/labelled/projection.hpp"
#include "results/src/model_file/stored_loss.hpp"
#include "results/src/model_file/stored_scan.hpp"
#include "results/src/text/evidence.hpp"
#include "swarmfac/analysis/normalise.hpp"
#include "swarmfac/analysis/predict.hpp"
#include "swarmfac/option_table.hpp"
#include "swarmfac/results/stored_fit.hpp"
#include "swarmfac/streamed.hpp"

namespace swarmfac::python {
namespace {

using Texts = std::map<std::string, std::string>;

struct Cancel {
  std::atomic<bool> flag{false};
};

auto without_gil(const auto& work) {
  const nb::gil_scoped_release released;
  return work();
}

/// The same for work on data, whose errors may name an entry.
auto on_labelled(const io::Labels& labels, const auto& work) {
  return results::naming_entries(labels, [&] { return without_gil(work); });
}

std::string json_of(const auto& record) {
  return results::Json::object(results::to_members(record)).text();
}

const char* name_of(OptionKind kind) {
  switch (kind) {
    case OptionKind::flag:
      return "flag";
    case OptionKind::integer:
      return "integer";
    case OptionKind::real:
      return "real";
    case OptionKind::choice:
      return "choice";
    case OptionKind::integer_list:
      return "integer_list";
    case OptionKind::real_list:
      return "real_list";
    case OptionKind::text:
      break;
  }
  return "text";
}

nb::list describe_options() {
  nb::list rows;
  for (const OptionInfo& info : option_table()) {
    rows.append(nb::make_tuple(std::string(info.name), name_of(info.kind), std::string(info.group),
                               std::string(info.help),
                               std::vector<std::string>(info.choices.begin(), info.choices.end()),
                               get_option(Options(), info.name)));
  }
  return rows;
}

Options options_from(const Texts& texts, const Tensor& tensor, Options options = {}) {
  for (const OptionInfo& info : option_table()) {
    const auto given = texts.find(std::string(info.name));
    if (given != texts.end()) set_option(options, info.name, given->second);
  }
  if (tensor.weights) options.entry_weights = tensor.weights->view();
  return options;
}

nb::tuple run_fit(const Tensor& tensor, nb::handle labels, const Texts& texts,
                  std::optional<int> normalise, const std::vector<nb::tuple>& starts,
                  nb::handle on_round, const Cancel& cancel) {
  Options options = options_from(texts, tensor);
  options.cancel = &cancel.flag;
  for (const nb::tuple& start : starts) options.starts.push_back(file_from(start).model);
  if (!on_round.is_none()) {
    options.callback = [on_round](const RoundRecord& record) {
      const nb::gil_scoped_acquire held;
      return nb::cast<bool>(on_round(record.round, record.error, record.objective, record.diversity,
                                     record.mutated, record.sweeps, record.seconds, record.passes));
    };
  }
  const io::Labels names = labels_from(labels);
  const Result result = on_labelled(names, [&] {
    if (tensor.slabs) return fit(*tensor.slabs, options);
    const analysis::Normalisation equal(tensor.view, normalise, options);
    return equal.undo(fit(equal.tensor(), equal.options()));
  });
  return to_python(results::to_model_file(result, options, names));
}

bool should_stream(const Tensor& tensor, const Texts& texts, bool only_if_must) {
  Options options = options_from(texts, tensor);
  if (only_if_must) options.entry_weights.emplace();
  return needs_streaming(tensor.slabs->shape(), tensor.slabs->type(), options);
}

nb::list run_scan(const Tensor& tensor, nb::handle labels, const Texts& texts,
                  std::optional<int> normalise, std::vector<int> ranks, bool split_half,
                  int split_mode, std::optional<double> holdout, nb::handle on_progress,
                  const Cancel& cancel) {
  analysis::ScanOptions options{std::move(ranks), options_from(texts, tensor), split_half,
                                split_mode};
  options.holdout = holdout.value_or(analysis::default_holdout(options.fit));
  options.fit.cancel = &cancel.flag;
  if (!on_progress.is_none()) {
    options.progress = [on_progress](const std::string& line) {
      const nb::gil_scoped_acquire held;
      on_progress(line);
    };
  }
  const io::Labels names = labels_from(labels);
  const analysis::Scan scan = on_labelled(names, [&] {
    validate(options);
    const analysis::Normalisation equal(tensor.view, normalise, options.fit);
    return equal.undo(analysis::scan(equal.tensor(), options));
  });
  nb::list files;
  for (const analysis::RankEvidence& row : scan.ranks) {
    files.append(to_python(results::to_model_file(scan, row.rank, options.fit, names)));
  }
  return files;
}

nb::tuple run_project(const Tensor& tensor, nb::handle labels, const nb::tuple& model, int mode,
                      const Texts& texts, const Cancel& cancel) {
  io::ModelFile file = file_from(model);
  const io::Labels names = labels_from(labels);
  Options options = options_from(texts, tensor, results::inherited_options(file));
  options.cancel = &cancel.flag;
  const std::string record = on_labelled(names, [&] {
    return json_of(results::project_stored(tensor.view, names, file, mode, options));
  });
  return nb::make_tuple(to_python(std::move(file)), record);
}

std::string run_diagnose(const Tensor& tensor, nb::handle labels, const nb::tuple& parts,
                         const Texts& texts) {
  const io::ModelFile file = file_from(parts);
  const Options options = options_from(texts, tensor, results::inherited_options(file));
  analysis::Diagnostics found = on_labelled(labels_from(labels), [&] {
    return analysis::diagnose(tensor.view, file.model, options.loss, options.entry_weights);
  });
  std::ranges::move(results::weighting_warnings(file, options), std::back_inserter(found.warnings));
  return json_of(found);
}

std::string run_compare(const nb::tuple& a, const nb::tuple& b, bool use_weights,
                        std::vector<int> skip_modes) {
  return json_of(analysis::compare(file_from(a).model, file_from(b).model,
                                   {use_weights, std::move(skip_modes)}));
}

nb::tuple align(const nb::tuple& model, nb::handle labels, const std::vector<int>& skipped) {
  io::ModelFile file = file_from(model);
  const auto warnings = results::align_labels(file, labels_from(labels), skipped);
  return nb::make_tuple(to_python(std::move(file)), warnings);
}

nb::tuple align_to_data(const nb::tuple& model, const Tensor& tensor, nb::handle labels,
                        const Texts& texts) {
  io::ModelFile file = file_from(model);
  const auto warnings = results::align_to_data(file, shape_of(tensor.view), labels_from(labels),
                                               options_from(texts, tensor));
  return nb::make_tuple(to_python(std::move(file)), warnings);
}

nb::object to_tensor(const nb::tuple& parts) {
  const Model model = file_from(parts).model;
  return to_numpy(without_gil([&] { return reconstruct(model); }), model.shape());
}

nb::object run_predict(const nb::tuple& parts, const Contiguous<std::int64_t>& indices) {
  const Model model = file_from(parts).model;
  const std::span<const std::int64_t> listed(indices.data(), indices.size());
  return to_numpy(without_gil([&] { return analysis::predict(model, listed); }),
                  {indices.shape(0)});
}

/// Each wanted label's row, or -1.
std::vector<std::int64_t> find_labels(const std::vector<std::string>& labels,
                                      const std::vector<std::string>& wanted) {
  const results::LabelIndex index(labels);
  std::vector<std::int64_t> rows(wanted.size(), -1);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (const auto row = index.find(wanted[k])) rows[k] = static_cast<std::int64_t>(*row);
  }
  return rows;
}

void define(nb::module_& module) {
  using nb::arg;
  module.attr("version") = SWARMFAC_VERSION;
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  input_error.attr("__module__") = "swarmfac";
  input_error.attr("__doc__") = "Bad data, a bad file or a bad option.";

  nb::class_<Cancel>(module, "Cancel").def(nb::init<>()).def("set", [](Cancel& cancel) {
    cancel.flag = true;
  });
  nb::class_<Tensor>(module, "Tensor")
      .def_static("dense", &Tensor::dense, arg().noconvert(), arg(), arg().none())
      .def_static("sparse", &Tensor::sparse)
      .def("streamed", streamed_tensor)
      .def("should_stream", should_stream)
      .def("attach_mask", attach_mask)
      .def("attach_weights", attach_weights, arg(), arg(), arg().none(), arg())
      .def("cut_scatter", cut_scatter);

  module.def("option_table", describe_options);
  module.def("parse_ranks", [](const std::string& text) { return analysis::parse_ranks(text); });
  module.def("fit", run_fit, arg(), arg(), arg(), arg().none(), arg(), arg().none(), arg());
  module.def("scan", run_scan, arg(), arg(), arg(), arg().none(), arg(), arg(), arg(), arg().none(),
             arg().none(), arg());
  module.def("project", run_project);
  module.def("diagnose", run_diagnose);
  module.def("compare", run_compare);
  module.def("align", align);
  module.def("align_to_data", align_to_data);
  module.def("find_labels", find_labels);
  module.def("predict", run_predict);
  module.def("describe_evidence", [](const std::string& summary) {
    return results::describe_evidence(results::summary_from_json(summary));
  });
  module.def("to_tensor", to_tensor);
  module.def("read_model", read_model);
  module.def("write_model", write_model);
  module.def("write_file", write_file);
  module.def("read_tensor", read_tensor);
}

}  // namespace
}  // namespace swarmfac::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): the macro fixes the signature
NB_MODULE(_native, module) { swarmfac::python::define(module); }
