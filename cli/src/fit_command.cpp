#include "cli/src/fit_command.hpp"

#include <fmt/format.h>

#include <memory>

#include "cli/src/inputs.hpp"
#include "cli/src/outputs.hpp"
#include "cli/src/signals.hpp"
#include "cli/src/solver_flags.hpp"
#include "cli/src/stored_models.hpp"
#include "cli/src/streaming.hpp"
#include "cli/src/terminal.hpp"
#include "results/src/labelled/entry_names.hpp"
#include "results/src/model_file/stored_loss.hpp"
#include "swarmfac/analysis/normalise.hpp"
#include "swarmfac/io/output.hpp"
#include "swarmfac/results/stored_fit.hpp"

namespace swarmfac::cli {
namespace {

struct Job {
  io::TensorFile data;
  std::optional<io::MatchedWeights> weights;
  Options options;                        ///< they view `weights`
  analysis::Normalisation normalisation;  ///< it views `data`
};

void check_fit_outputs(const Arguments& arguments, std::size_t order) {
  check_outputs(join({model_paths(arguments.all("out"), order),
                      paths_in(arguments, {"trajectory", "checkpoint"})}),
                paths_in(arguments, {"INPUT", "mask", "uncertainty", "entry-weights", "init"}));
}

/// Whatever can be refused without the data is refused before it is read.
Options checked_options(const Arguments& arguments, bool leader) {
  Options options = solver_options(arguments);
  checkpoint_on_signal(options);
  static_cast<void>(arguments.integer("normalise"));
  if (!arguments.has("rank") && !arguments.has("init")) {
    throw InputError("--rank is required, unless --init gives a model to take it from");
  }
  if (arguments.has("trajectory") && !options.trace_particle) options.trace_particle = 0;
  if (!arguments.has("init")) naming_flags([&] { validate(options); });
  if (leader) check_fit_outputs(arguments, 2);
  return options;
}

Job prepare(io::TensorFile data, Options options, const Arguments& arguments, bool leader) {
  const std::optional<int> normalised = arguments.integer("normalise");
  const Shape shape = shape_of(data.view());
  std::optional<io::MatchedWeights> weights = load_weights(data, arguments, options);
  for (const std::string& path : arguments.all("init")) {
    options.starts.push_back(
        read_model_for(path, data, options.starts.empty() ? options : Options()).model);
  }
  if (!arguments.has("rank")) options.rank = static_cast<int>(options.starts.front().rank());
  naming_flags([&] { validate(options, shape); });
  analysis::Normalisation normalisation =
      naming_flags([&] { return analysis::Normalisation(data.view(), normalised, options); });
  if (leader) {
    check_fit_outputs(arguments, shape.size());
    warn(data.warnings);
  }
  return {std::move(data), std::move(weights), std::move(options), std::move(normalisation)};
}

Result solve(const Job& job, const std::optional<io::SlabFile>& streamed,
             const Arguments& arguments, const FitBackend& backend) {
  Options options = job.normalisation.options();
  cancel_on_signal(options);
  Progress progress(arguments);
  if (backend.leader && progress.enabled()) {
    progress.show(
        fmt::format("fitting {} at rank {}", to_string(shape_of(job.data.view())), options.rank));
    options.callback = [&progress](const RoundRecord& record) {
      progress.show(record);
      return true;
    };
  }
  return results::naming_entries(job.data.labels, [&] {
    return naming_flags([&] {
      return streamed ? fit_streamed(*streamed->source, options, progress)
                      : backend.solve(job.normalisation.tensor(), options);
    });
  });
}

void report(const Result& result, const Options& options, const Arguments& arguments) {
  const Model& model = result.model;
  if (arguments.enabled("json")) {
    return print_json(join<results::Json::Members::value_type>({
        {{"shape", model.shape()}, {"rank", model.rank()}, {"weights", model.weights}},
        results::to_members(result.summary),
        {{"weighting", results::weighting_of(options)},
         {"options", results::Json::object(results::to_members(options))}},
    }));
  }
  print_row("model", fmt::format("{} at rank {}", to_string(model.shape()), model.rank()));
  print_summary(result.summary, results::weighting_of(options));
  const Paths saved = model_paths(arguments.all("out"), model.order());
  for (const auto& path : saved) print_row("saved", path.string());
  if (saved.empty()) print_row("saved", "nothing: name a file with --out");
}

void run_fit(const Arguments& arguments, const FitBackend& backend) {
  Options options;
  backend.together([&] { options = checked_options(arguments, backend.leader); });
  const std::optional<io::SlabFile> streamed =
      backend.may_stream ? open_if_streamed(arguments, options) : std::nullopt;
  io::TensorFile data = streamed ? streamed->about : backend.load(arguments);
  if (backend.may_stream && !streamed) check_held(data, options);
  std::unique_ptr<const Job> job;
  backend.together([&] {
    job = std::make_unique<Job>(prepare(std::move(data), options, arguments, backend.leader));
  });
  Result result = solve(*job, streamed, arguments, backend);
  backend.together([&] {
    if (!backend.leader) return;
    result = job->normalisation.undo(std::move(result));
    warn(result.summary.warnings);
    result.summary.warnings = join({job->data.warnings, result.summary.warnings});
    save_model(arguments.all("out"),
               results::to_model_file(result, job->options, job->data.labels));
    if (arguments.has("trajectory")) {
      io::write_atomically(arguments.text("trajectory"),
                           results::trajectory_csv(result.summary.trajectory));
    }
    report(result, job->options, arguments);
  });
}

}  // namespace

Command fit_command(const FitBackend& backend) {
  const std::vector<Flag> own = {
      model_out_flag(),
      json_flag(),
      progress_flag(),
      normalise_flag(),
      {"trajectory", "FILE", "Write one particle's steps as CSV (default: particle 0)", "Output"},
      {.name = "init",
       .value_name = "MODEL",
       .help = "Start a particle from this model, whose rank is then the default; repeatable",
       .group = "Input",
       .repeatable = true},
  };
  return {
      .name = "fit",
      .summary = "Fit a nonnegative CP model to a tensor",
      .operands = {input_operand()},
      .flags = join({own, backend.flags, input_flags(), weight_flags(), solver_flags()}),
      .examples = {"fit data.npy --rank 4 --out model.npz",
                   "fit scene.mat --var Y --reshape 198,100,100 --rank 4 --json",
                   "fit samples/ --cut-scatter 15,15 --normalise 0 --rank 4 --out model.npz",
                   "fit data.npy --mask gaps.npy --invert-mask --rank 4 --out model.csv",
                   "fit counts.tns --loss poisson --rank 10 --out model.npz",
                   "fit species.csv --uncertainty sigma.csv --rank 6 --out model.npz",
                   "fit data.npy --init known.npz --fixed-components 0,1 --rank 4",
                   "fit data.npy --rank 10 --target-error 1e-6 --time-limit 60",
                   "fit data.npy --init model.npz --fixed-modes 1,2 --out refit.npz",
                   "fit large.h5 --rank 20 --memory 1G --out model.npz",
                   "fit data.npy --rank 50 --checkpoint run.ckpt --resume --out model.npz"},
      .run = [backend](const Arguments& arguments) { run_fit(arguments, backend); },
  };
}

}  // namespace swarmfac::cli
