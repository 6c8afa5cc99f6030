#include "io/src/bytes/encoding.hpp"

#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <stdexcept>

#include "io/src/fail.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

using namespace std::string_view_literals;

constexpr char32_t kReplacement = 0xfffd;
constexpr const char* kNativeUtf32 =
    std::endian::native == std::endian::little ? "UTF-32LE" : "UTF-32BE";

class Converter {
 public:
  Converter(const char* from, const char* to) : state_(iconv_open(to, from)) {
    if (reinterpret_cast<std::intptr_t>(state_) == -1) {
      throw std::runtime_error(fmt::format("this system cannot convert {} to {}", from, to));
    }
  }
  Converter(const Converter&) = delete;
  ~Converter() { iconv_close(state_); }

  /// Hands the converted pieces to `take`, and returns the input from its first invalid byte on.
  template <class Take>
  std::string_view convert(std::string_view input, Take take) {
    char* next = const_cast<char*>(input.data());
    std::size_t left = input.size();
    for (bool more = left > 0; more;) {
      std::array<char, 4096> chunk;
      char* out = chunk.data();
      std::size_t room = chunk.size();
      more = iconv(state_, &next, &left, &out, &room) == SIZE_MAX && errno == E2BIG;
      take(std::string_view(chunk.data(), chunk.size() - room));
    }
    return input.substr(input.size() - left);
  }

 private:
  iconv_t state_;
};

/// Null unless a byte-order mark, or the zero bytes of ASCII characters, show UTF-16 or UTF-32.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  const std::size_t pairs = std::min<std::size_t>(bytes.size(), 512) / 2;
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < 2 * pairs; ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (2 * zeros[1] > pairs && 8 * zeros[0] < pairs) return "UTF-16LE";
  if (2 * zeros[0] > pairs && 8 * zeros[1] < pairs) return "UTF-16BE";
  return nullptr;
}

void unify_line_ends(std::string& text) {
  std::size_t out = text.find('\r');
  if (out == std::string::npos) return;
  for (std::size_t i = out; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[out++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(out);
}

std::size_t line_after(std::string_view start) {
  return 1 + static_cast<std::size_t>(std::count(start.begin(), start.end(), '\n'));
}

std::string recode(std::string_view bytes, const char* encoding) {
  require_memory(4.0 * static_cast<double>(bytes.size()), "decoding the text");
  std::string text;
  const auto rest =
      Converter(encoding, "UTF-8").convert(bytes, [&](std::string_view piece) { text += piece; });
  unify_line_ends(text);
  if (!rest.empty()) {
    fail("line {}: the text is truncated or is not valid {}; save it as UTF-8", line_after(text),
         encoding);
  }
  return text;
}

}  // namespace

bool is_ascii(std::string_view text) {
  unsigned char bits = 0;
  for (const char byte : text) bits |= static_cast<unsigned char>(byte);
  return bits < 0x80;
}

bool may_be_text(std::string_view start) {
  return wide_encoding(start) != nullptr || start.find('\0') == std::string_view::npos;
}

std::string decode_text(std::string bytes, std::vector<std::string>& warnings) {
  constexpr std::string_view kMark = "\xef\xbb\xbf";
  if (const char* encoding = wide_encoding(bytes)) bytes = recode(bytes, encoding);
  unify_line_ends(bytes);
  if (!is_ascii(bytes)) {
    const auto rest = Converter("UTF-8", kNativeUtf32).convert(bytes, [](std::string_view) {});
    if (!rest.empty()) {
      const auto valid = std::string_view(bytes).substr(0, bytes.size() - rest.size());
      if (!is_ascii(valid)) {
        fail("line {}: the text is not valid UTF-8, though earlier text is", line_after(valid));
      }
      warnings.push_back(fmt::format("line {} is not UTF-8, so the file is read as Windows-1252",
                                     line_after(valid)));
      bytes = recode(bytes, "WINDOWS-1252");
    }
  }
  while (bytes.starts_with(kMark)) bytes.erase(0, kMark.size());
  if (bytes.ends_with('\x1a')) bytes.pop_back();  // the end-of-file mark of DOS
  if (const std::size_t zero = bytes.find('\0'); zero != std::string::npos) {
    fail("line {}: a zero byte, so the file is damaged or is not text",
         line_after(std::string_view(bytes).substr(0, zero)));
  }
  return bytes;
}

std::u32string to_utf32(std::string_view utf8) {
  if (is_ascii(utf8)) return {utf8.begin(), utf8.end()};
  std::u32string units;
  const auto append = [&](std::string_view piece) {
    const std::size_t size = units.size();
    units.resize(size + piece.size() / sizeof(char32_t));
    std::memcpy(units.data() + size, piece.data(), piece.size());
  };
  Converter converter("UTF-8", kNativeUtf32);
  while (!(utf8 = converter.convert(utf8, append)).empty()) {
    units += kReplacement;
    utf8.remove_prefix(1);
  }
  return units;
}

std::string to_utf8(std::u32string_view units) {
  if (std::all_of(units.begin(), units.end(), [](char32_t unit) { return unit < 0x80; })) {
    return {units.begin(), units.end()};
  }
  std::u32string points;
  for (std::size_t i = 0; i < units.size(); ++i) {
    char32_t point = units[i];
    if (point >> 10 == 0x36 && i + 1 < units.size() && units[i + 1] >> 10 == 0x37) {
      point = 0x10000 + ((point & 0x3ff) << 10) + (units[++i] & 0x3ff);
    }
    points += point > 0x10ffff || point >> 11 == 0x1b ? kReplacement : point;
  }
  std::string text;
  Converter(kNativeUtf32, "UTF-8")
      .convert({reinterpret_cast<const char*>(points.data()), points.size() * sizeof(char32_t)},
               [&](std::string_view piece) { text += piece; });
  return text;
}

std::string composed(std::string_view utf8) {
  if (is_ascii(utf8)) return std::string(utf8);
  utf8proc_uint8_t* result = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(utf8.data()), std::ssize(utf8),
                   &result, static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  const std::unique_ptr<void, decltype(&std::free)> owner(result, std::free);
  return size < 0 ? std::string(utf8) : std::string(result, result + size);
}

std::string printable(std::string_view text) {
  std::u32string units = to_utf32(text);
  std::replace_if(
      units.begin(), units.end(),
      [](char32_t unit) { return unit < 0x20 || (unit >= 0x7f && unit < 0xa0); }, U' ');
  return to_utf8(units);
}

std::string quote(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  return fmt::format("'{}{}'", printable(text.substr(0, kLongest)),
                     text.size() > kLongest ? "..." : "");
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

}  // namespace swarmfac::io
