#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace swarmfac::io {

/// A text file as UTF-8 with '\n' line ends and no byte-order mark. It may be UTF-8, UTF-16, UTF-32
/// or, with a warning, Windows-1252.
std::string decode_text(std::string bytes, std::vector<std::string>& warnings);

/// Whether a file that starts with these bytes can be text.
bool may_be_text(std::string_view start);

bool is_ascii(std::string_view text);

/// These two put U+FFFD for what is not valid. UTF-16 surrogate pairs are joined.
std::u32string to_utf32(std::string_view utf8);
std::string to_utf8(std::u32string_view units);

/// In Unicode's composed form (NFC), in which an accented letter has one spelling.
std::string composed(std::string_view utf8);

/// Valid UTF-8 without control characters, for names that come from a file.
std::string printable(std::string_view text);

/// Printable, shortened and in quotes, for messages.
std::string quote(std::string_view text);

std::string lower_case(std::string_view text);

}  // namespace swarmfac::io
