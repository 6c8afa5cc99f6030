#include "core/src/runtime/number_text.hpp"

#include <cerrno>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <new>
#include <string>

#if __has_include(<xlocale.h>)
#include <xlocale.h>
#endif

namespace swarmfac::detail {

std::errc read_number(std::string_view text, double& value) {
  // strtod would skip leading space, and read hexadecimal.
  if (text.empty() || text.find_first_of(" \t\n\v\f\rxX") != std::string_view::npos) {
    return std::errc::invalid_argument;
  }
  static const locale_t c_locale = newlocale(LC_ALL_MASK, "C", nullptr);
  if (c_locale == nullptr) throw std::bad_alloc();
  const std::string terminated(text);
  char* end = nullptr;
  errno = 0;
  const double number = strtod_l(terminated.c_str(), &end, c_locale);
  if (end != terminated.c_str() + terminated.size()) return std::errc::invalid_argument;
  // A subnormal number sets ERANGE too.
  if (errno == ERANGE && (number == 0 || std::isinf(number))) return std::errc::result_out_of_range;
  value = number;
  return std::errc{};
}

}  // namespace swarmfac::detail
