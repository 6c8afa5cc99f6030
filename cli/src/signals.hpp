#pragma once

#include "swarmfac/options.hpp"

namespace swarmfac::cli {

/// From now on SIGUSR1 asks the run for a checkpoint.
void checkpoint_on_signal(Options& options);

/// From now on SIGINT and SIGTERM cancel the run, which then returns its best model. Another
/// SIGINT, a second or more later, ends the process.
void cancel_on_signal(Options& options);

}  // namespace swarmfac::cli
