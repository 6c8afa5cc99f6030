#pragma once

#include <string>
#include <variant>
#include <vector>

#include "io/src/archive.hpp"
#include "io/src/text.hpp"
#include "swarmfac/io/model_file.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

struct Text {
  std::string utf8;
  TextFormat format = TextFormat::table;
  std::vector<std::string> warnings;
};

using Content = std::variant<Archive, Text>;

/// Tells the format by the first bytes, and unpacks gzip.
Content open_content(Input input);

TensorFile tensor_from(const Content& content, const ReadOptions& options);
ModelFile model_from(const Content& content);

}  // namespace swarmfac::io
