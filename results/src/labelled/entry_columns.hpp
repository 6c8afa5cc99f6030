#pragma once

#include <string>
#include <vector>

#include "swarmfac/io/entry_list.hpp"
#include "swarmfac/io/model_file.hpp"

namespace swarmfac::results {

/// Each mode's name, or else "mode_0", "mode_1" and so on, as tables have them.
std::vector<std::string> column_names(const io::ModelFile& file);

/// Leaves the list without its header and with a column for each mode, in the model's order.
/// Columns go by name if the header names the modes, and else by position.
void arrange_columns(io::EntryList& list, const io::ModelFile& file);

}  // namespace swarmfac::results
