#include "io/src/arrays/packing.hpp"

#include <algorithm>
#include <limits>

#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"

namespace swarmfac::io {
namespace {

constexpr double kLargestFloat = std::numeric_limits<float>::max();

/// An attribute is often a double, or text of six digits, beside single-precision data.
void round_to_single(Packing& packing) {
  const auto round = [](double& number) {
    if (std::abs(number) <= kLargestFloat) number = static_cast<float>(number);
  };
  for (const double gap : std::vector(packing.gaps)) {
    if (std::abs(std::abs(gap) / kLargestFloat - 1) < 1e-3) {
      packing.gaps.push_back(std::copysign(kLargestFloat, gap));
    }
  }
  std::ranges::for_each(packing.gaps, round);
  round(packing.least);
  round(packing.most);
}

bool is_gap(const Packing& packing, double number) {
  return number < packing.least || number > packing.most ||
         std::ranges::find(packing.gaps, number) != packing.gaps.end();
}

}  // namespace

std::vector<double> attribute_numbers(const char* name, std::string_view text) {
  std::string spaced(text);
  std::ranges::replace(spaced, ',', ' ');
  std::vector<double> numbers;
  Lines lines(spaced);
  lines.next();
  for (std::string_view word : lines.words()) {
    if (!is_number(word) && word.ends_with('f')) word.remove_suffix(1);  // as in CDL
    const std::optional<double> number = parse_double(word);
    if (!number && word != "NA") fail("the attribute {} is {}, not a number", name, quote(text));
    numbers.push_back(number.value_or(NAN));
  }
  return numbers;
}

Packing packing_of(const Attributes& attribute, const std::vector<double>& default_gaps) {
  const auto one = [&](const char* name, double absent) {
    const std::vector<double> numbers = attribute(name);
    if (numbers.size() > 1) fail("the attribute {} has {} numbers", name, numbers.size());
    return numbers.empty() ? absent : numbers[0];
  };
  Packing packing;
  packing.gaps = attribute("_FillValue");
  if (packing.gaps.empty()) packing.gaps = default_gaps;
  for (const double gap : attribute("missing_value")) packing.gaps.push_back(gap);
  const std::vector<double> range = attribute("valid_range");
  if (!range.empty() && range.size() != 2) fail("the attribute valid_range is not two numbers");
  packing.least = range.empty() ? one("valid_min", packing.least) : range[0];
  packing.most = range.empty() ? one("valid_max", packing.most) : range[1];
  packing.scale = one("scale_factor", 1);
  packing.offset = one("add_offset", 0);
  if (!std::isfinite(packing.scale) || !std::isfinite(packing.offset)) {
    fail("scale_factor is {} and add_offset is {}, and both must be finite", packing.scale,
         packing.offset);
  }
  return packing;
}

std::vector<double> netcdf_default_fill(const Element& element) {
  if (element.kind == Element::Kind::real) return {9.9692099683868690e+36};
  if (element.size == 1) return {};
  const double count = std::ldexp(1.0, 8 * static_cast<int>(element.size));
  return {element.kind == Element::Kind::signed_integer ? 1 - count / 2 : count - 1};
}

DenseTensor unpack(DenseTensor stored, Packing packing) {
  const DenseView view = stored.view;
  if (view.type == ScalarType::float32) round_to_single(packing);
  if (packing.is_scaled()) {
    std::vector<double> values = to_doubles(view, view.layout);
    for (double& value : values) {
      value = is_gap(packing, value) ? NAN : value * packing.scale + packing.offset;
    }
    return {std::move(values), view.shape, view.layout};
  }
  if (!packing.may_have_gaps()) return stored;
  const std::size_t count = entry_count(view.shape);
  std::vector<std::uint8_t> observed;  // integers have no NaN
  visit_scalars(view.type, view.data, [&]<class T>(const T* values) {
    for (std::size_t k = 0; k < count; ++k) {
      if (!is_gap(packing, values[k])) continue;
      if constexpr (std::is_floating_point_v<T>) {
        const_cast<T*>(values)[k] = NAN;
      } else {
        observed.resize(count, 1);
        observed[k] = 0;
      }
    }
  });
  if (!observed.empty()) hide_entries(stored, std::move(observed));
  return stored;
}

void unpack_in_place(void* numbers, ScalarType type, std::size_t count, Packing packing,
                     bool were_single) {
  if (were_single) round_to_single(packing);
  const auto apply = [&]<class T>(T* values) {
    const auto hide = [&](auto is_missing) {
      std::replace_if(values, values + count, is_missing, NAN);
    };
    for (const double gap : packing.gaps) hide([gap](double number) { return number == gap; });
    if (!std::isinf(packing.least) || !std::isinf(packing.most)) {
      hide([&](double number) { return number < packing.least || number > packing.most; });
    }
    if (!packing.is_scaled()) return;
    std::transform(values, values + count, values, [&](double number) {
      return static_cast<T>(number * packing.scale + packing.offset);
    });
  };
  if (type == ScalarType::float64) apply(static_cast<double*>(numbers));
  if (type == ScalarType::float32) apply(static_cast<float*>(numbers));
}

}  // namespace swarmfac::io
