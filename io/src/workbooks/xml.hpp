#pragma once

#include <functional>
#include <string_view>

#include "io/src/bytes/input.hpp"

namespace swarmfac::io {

/// An element's start. Names come without their namespace prefixes.
struct XmlElement {
  /// Empty if it is absent.
  [[nodiscard]] std::string_view attribute(std::string_view wanted) const;

  std::string_view name;
  const char** attributes;
};

struct XmlHandlers {
  std::function<void(const XmlElement&)> start;
  std::function<void(std::string_view name)> end = [](std::string_view) {};
  std::function<void(std::string_view text)> text = [](std::string_view) {};
};

/// Streams the document through Expat. One with a DTD is refused, since entities can be bombs.
void parse_xml(Stream& stream, const XmlHandlers& handlers);

}  // namespace swarmfac::io
