#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "swarmfac/options.hpp"
#include "swarmfac/summary.hpp"

namespace swarmfac::results {

/// One JSON value, held as text. A number that is not finite becomes null.
class Json {
 public:
  using Members = std::vector<std::pair<std::string, Json>>;

  Json() = default;
  Json(double number);
  Json(std::string_view text);
  Json(const std::string& text) : Json(std::string_view(text)) {}
  Json(const char* text) : Json(std::string_view(text)) {}
  template <std::integral Integer>
  Json(Integer number) {
    if constexpr (std::is_same_v<Integer, bool>) {
      text_ = number ? "true" : "false";
    } else {
      text_ = std::to_string(number);
    }
  }
  template <class T>
  Json(const std::optional<T>& value) : Json(value ? Json(*value) : Json()) {}
  template <class T>
  Json(const std::vector<T>& items) : Json(array(std::vector<Json>(items.begin(), items.end()))) {}
  /// As a list of rows.
  Json(const Matrix& matrix);

  static Json array(const std::vector<Json>& items);
  static Json object(const Members& members);

  /// On one line.
  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  std::string text_ = "null";
};

/// Every option of the table, by name. Unset ones are null, and infinities are "inf" and "-inf".
Json::Members to_members(const Options& options);

/// Every field of the summary by its name, except the trajectory.
Json::Members to_members(const Summary& summary);

/// These read such objects, and throw InputError if one is malformed. Fields that are absent keep
/// their defaults and unknown ones are skipped, so that files of other releases open.
Options options_from_json(std::string_view text);
Summary summary_from_json(std::string_view text);

}  // namespace swarmfac::results
