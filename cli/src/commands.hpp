#pragma once

#include "cli/src/command.hpp"
#include "cli/src/fit_command.hpp"

// Each command is defined in the file of its name, and listed in main.cpp.

namespace swarmfac::cli {

Command compare_command();
Command convert_command();
Command diagnose_command();
Command export_command();
Command generate_command();
Command info_command();
Command predict_command();
Command project_command();
Command reconstruct_command();
Command scan_command();

}  // namespace swarmfac::cli
