// Excel workbooks. Each sheet is read as text would be, and several are stacked.

#include <algorithm>

#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/zip.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/stack/samples.hpp"
#include "io/src/workbooks/sheet.hpp"
#include "io/src/workbooks/xml.hpp"

namespace swarmfac::io {
namespace {

constexpr const char* kWorkbookPart = "xl/workbook.xml";

struct Worksheet {
  std::string name;
  std::string part;
  bool hidden;
};

struct Workbook {
  explicit Workbook(const Input& input) : zip(input) {
    std::map<std::string, std::string, std::less<>> parts;  // of worksheets, by their ids
    const auto relationship = [&](const XmlElement& element) {
      const std::string target(element.attribute("Target"));
      const std::string part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      const std::string_view type = element.attribute("Type");
      if (type.ends_with("/worksheet")) parts.emplace(element.attribute("Id"), part);
      if (type.ends_with("/sharedStrings")) context.strings = read_shared_strings(*zip.open(part));
      if (type.ends_with("/styles")) context.date_styles = read_date_styles(*zip.open(part));
    };
    parse_xml(*zip.open("xl/_rels/workbook.xml.rels"), {.start = relationship});
    const auto start = [&](const XmlElement& element) {
      const std::string_view from_1904 = element.attribute("date1904");
      if (from_1904 == "1" || from_1904 == "true") context.dates_from_1904 = true;
      const auto part = parts.find(element.attribute("id"));
      if (element.name != "sheet" || part == parts.end()) return;
      const std::string_view state = element.attribute("state");
      sheets.push_back({composed(printable(element.attribute("name"))), part->second,
                        !state.empty() && state != "visible"});
      parts.erase(part);
    };
    parse_xml(*zip.open(kWorkbookPart), {.start = start});
  }

  [[nodiscard]] bool has_sheet(const std::string& name) const {
    return std::ranges::count(sheets, composed(name), &Worksheet::name) > 0;
  }

  [[nodiscard]] std::string sheet_names() const {
    std::string names;
    for (const Worksheet& sheet : sheets) names += (names.empty() ? "" : ", ") + quote(sheet.name);
    return names;
  }

  ZipReader zip;
  SheetContext context;
  std::vector<Worksheet> sheets;
};

/// The sheets with cells, or the one that is asked for.
std::vector<Candidate> sheets_to_read(const Workbook& book, const std::string& wanted,
                                      std::vector<std::string>& warnings) {
  if (!wanted.empty() && !book.has_sheet(wanted)) {
    fail("it has no sheet {}; it holds {}", quote(wanted), book.sheet_names());
  }
  std::vector<Candidate> candidates;
  for (const Worksheet& sheet : book.sheets) {
    if (!wanted.empty() && sheet.name != composed(wanted)) continue;
    const std::string place = "the sheet " + quote(sheet.name);
    if (sheet.hidden && wanted.empty()) {
      warnings.push_back(place + " is skipped: it is hidden");
      continue;
    }
    const Input text(
        within(place, [&] { return sheet_text(*book.zip.open(sheet.part), book.context); }));
    if (text.size() > 0) candidates.push_back({place, sheet.name, [text] { return Source(text); }});
  }
  if (candidates.empty()) fail("it is empty: no sheet that is read has a cell");
  return candidates;
}

TensorFile read_xlsx(const Source& source, const ReadOptions& given) {
  const Workbook book(source.bytes());
  ReadOptions options = given;
  if (options.sheet.empty() && book.has_sheet(options.variable))
    std::swap(options.sheet, options.variable);
  options.decimal = DecimalMark::automatic;  // numbers in cells have no locale
  std::vector<std::string> warnings;
  const std::vector<Candidate> sheets =
      sheets_to_read(book, std::exchange(options.sheet, {}), warnings);
  std::vector<Sample> samples = read_samples(sheets, options, warnings);
  TensorFile file;
  if (samples.size() > 1) {
    file = stack_samples(std::move(samples), std::move(warnings));
  } else {
    file = std::move(samples[0].file);
    file.warnings.insert(file.warnings.begin(), warnings.begin(), warnings.end());
    if (file.variable.empty()) file.variable = samples[0].label;
  }
  file.format =
      fmt::format("xlsx ({})", file.format.starts_with("long-form") ? "long table" : file.format);
  return file;
}

}  // namespace

Format xlsx_format() {
  return {.about = {"Excel workbook", ".xlsx"},
          .matches =
              [](const Source& source, const ReadOptions&) {
                return is_zip(source.start()) &&
                       ZipReader(source.bytes()).members().contains(kWorkbookPart);
              },
          .read = read_xlsx};
}

}  // namespace swarmfac::io
