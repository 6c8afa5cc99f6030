#include "swarmfac/results/json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <nlohmann/json.hpp>

#include "core/src/runtime/number_text.hpp"
#include "results/src/json/fields.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/option_table.hpp"

namespace swarmfac::results {
namespace {

using Parsed = nlohmann::json;

// Writing.

Json::Members members_of(const auto& record);

Json encode(const auto& value) { return value; }

Json encode(StopReason reason) { return to_string(reason); }

Json encode(const Loss& loss) { return to_string(loss); }

Json encode(const std::vector<RoundRecord>& history) {
  std::vector<Json> rounds;
  rounds.reserve(history.size());
  for (const RoundRecord& record : history) rounds.push_back(Json::object(members_of(record)));
  return Json::array(rounds);
}

Json::Members members_of(const auto& record) {
  Json::Members members;
  for_each_field(record, [&](const char* name, const auto& value) {
    members.emplace_back(name, encode(value));
  });
  return members;
}

template <class Number>
Number number_in(std::string_view text) {
  Number number{};
  swarmfac::detail::read_number(text, number);
  return number;
}

Json encode_number(std::string_view text, bool whole) {
  if (whole) {
    return text.starts_with('-') ? Json(number_in<std::int64_t>(text))
                                 : Json(number_in<std::uint64_t>(text));
  }
  const auto number = number_in<double>(text);
  return std::isfinite(number) ? Json(number) : Json(text);
}

Json encode_option(OptionKind kind, std::string_view text) {
  if (kind == OptionKind::integer_list || kind == OptionKind::real_list) {
    std::vector<Json> items;
    while (!text.empty()) {
      const std::size_t end = std::min(text.find(','), text.size());
      items.push_back(encode_number(text.substr(0, end), kind == OptionKind::integer_list));
      text.remove_prefix(std::min(end + 1, text.size()));
    }
    return Json::array(items);
  }
  if (text.empty()) return {};
  if (kind == OptionKind::flag) return text == "true";
  if (kind == OptionKind::choice || kind == OptionKind::text) return text;
  return encode_number(text, kind == OptionKind::integer);
}

// Reading.

void decode(const Parsed& json, std::string& text) { json.get_to(text); }

void decode(const Parsed& json, double& number) {
  number = json.is_null() ? std::numeric_limits<double>::quiet_NaN() : json.get<double>();
}

template <std::integral Integer>
void decode(const Parsed& json, Integer& count) {
  if (!json.is_number_unsigned() || !std::in_range<Integer>(json.get<std::uint64_t>())) {
    throw InputError("a count is not a whole number in range");
  }
  json.get_to(count);
}

void decode(const Parsed& json, bool& flag) { json.get_to(flag); }

/// Components, where -1 stands for none.
void decode(const Parsed& json, std::vector<int>& components) {
  for (const Parsed& item : json.get_ref<const Parsed::array_t&>()) {
    int& component = components.emplace_back(-1);
    if (item.is_number_unsigned() || item != -1) decode(item, component);
  }
}

void decode(const Parsed& json, StopReason& reason) {
  const auto name = json.get<std::string>();
  for (int code = 0; code <= static_cast<int>(StopReason::interrupted); ++code) {
    reason = static_cast<StopReason>(code);
    if (to_string(reason) == name) return;
  }
  throw InputError(fmt::format("'{}' is no stop reason", name));
}

void decode(const Parsed& json, Loss& loss) { loss = parse_loss(json.get<std::string>()); }

void decode(const Parsed& json, RoundRecord& record);

template <class T>
void decode(const Parsed& json, std::vector<T>& items) {
  if (!json.is_array()) throw InputError(fmt::format("a list is of type {}", json.type_name()));
  for (const Parsed& item : json) decode(item, items.emplace_back());
}

template <class T>
void decode(const Parsed& json, std::optional<T>& value) {
  if (!json.is_null()) decode(json, value.emplace());
}

void decode(const Parsed& json, Matrix& matrix) {
  std::vector<std::vector<double>> rows;
  decode(json, rows);
  matrix.rows = rows.size();
  matrix.cols = rows.empty() ? 0 : rows.front().size();
  for (const std::vector<double>& row : rows) {
    if (row.size() != matrix.cols) throw InputError("a matrix has rows of different lengths");
    matrix.values.insert(matrix.values.end(), row.begin(), row.end());
  }
}

void decode_fields(const Parsed& json, auto& record) {
  for_each_field(record, [&](const char* name, auto& value) {
    if (json.contains(name)) decode(json[name], value);
  });
}

void decode(const Parsed& json, RoundRecord& record) { decode_fields(json, record); }

std::string scalar_text(const Parsed& json) {
  if (json.is_structured()) throw InputError("an option's value is nested too deeply");
  if (json.is_null()) return {};
  return json.is_string() ? json.get<std::string>() : json.dump();
}

std::string option_text(const Parsed& json) {
  if (!json.is_array()) return scalar_text(json);
  std::string text;
  for (const Parsed& item : json) text.append(text.empty() ? "" : ",").append(scalar_text(item));
  return text;
}

void read_object(std::string_view text, std::string_view what, const auto& read) {
  const auto malformed = [&](const std::exception& error) {
    return InputError(fmt::format("the stored {} cannot be read: {}", what, error.what()));
  };
  try {
    const Parsed json = Parsed::parse(text);
    if (!json.is_object()) throw InputError("it is not a JSON object");
    read(json);
  } catch (const Parsed::exception& error) {
    throw malformed(error);
  } catch (const InputError& error) {
    throw malformed(error);
  }
}

}  // namespace

Json::Json(double number) : text_(Parsed(number).dump()) {}

Json::Json(std::string_view text)
    : text_(Parsed(text).dump(-1, ' ', false, Parsed::error_handler_t::replace)) {}

Json::Json(const Matrix& matrix) {
  std::vector<std::vector<double>> rows(matrix.rows);
  for (std::size_t i = 0; i < matrix.rows; ++i) {
    for (std::size_t r = 0; r < matrix.cols; ++r) rows[i].push_back(matrix(i, r));
  }
  text_ = Json(rows).text_;
}

Json Json::array(const std::vector<Json>& items) {
  Json json;
  json.text_ = '[';
  for (const Json& item : items) {
    json.text_.append(&item == items.data() ? "" : ", ").append(item.text_);
  }
  json.text_ += ']';
  return json;
}

Json Json::object(const Members& members) {
  Json json;
  json.text_ = '{';
  for (const auto& [name, value] : members) {
    json.text_ +=
        fmt::format("{}{}: {}", json.text_.size() > 1 ? ", " : "", Json(name).text_, value.text_);
  }
  json.text_ += '}';
  return json;
}

Json::Members to_members(const Options& options) {
  Json::Members members;
  for (const OptionInfo& info : option_table()) {
    if (info.name == "preset") continue;
    members.emplace_back(info.name, encode_option(info.kind, get_option(options, info.name)));
  }
  return members;
}

Json::Members to_members(const Summary& summary) { return members_of(summary); }

Options options_from_json(std::string_view text) {
  Options options;
  read_object(text, "options", [&](const Parsed& json) {
    for (const OptionInfo& info : option_table()) {
      const auto found = json.find(std::string(info.name));
      if (found != json.end()) set_option(options, info.name, option_text(*found));
    }
  });
  return options;
}

Summary summary_from_json(std::string_view text) {
  Summary summary;
  summary.loss_value = std::numeric_limits<double>::quiet_NaN();  // release 0.1.0 stored none
  read_object(text, "summary", [&](const Parsed& json) { decode_fields(json, summary); });
  return summary;
}

}  // namespace swarmfac::results
