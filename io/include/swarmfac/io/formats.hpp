#pragma once

#include <string>
#include <vector>

namespace swarmfac::io {

/// A format that is read, for people.
struct FileFormat {
  std::string name;        ///< as in "MATLAB v5 to v7"
  std::string extensions;  ///< the usual ones, as in ".csv .tsv"; the content decides
};

/// In the order in which a file is tried against them.
std::vector<FileFormat> input_formats();

/// Their names, between commas.
std::string input_format_names();

}  // namespace swarmfac::io
