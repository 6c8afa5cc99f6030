#include "io/src/workbooks/xml.hpp"

#include <expat.h>

#include <array>
#include <cstdint>
#include <exception>
#include <new>

#include "io/src/fail.hpp"

namespace swarmfac::io {
namespace {

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

std::int64_t offset_of(XML_Parser parser) {
#if 100 * XML_MAJOR_VERSION + XML_MINOR_VERSION >= 209
  return XML_GetCurrentByteIndex64(parser);
#else
  return XML_GetCurrentByteIndex(parser);
#endif
}

/// Carries an exception past the C library.
struct XmlRun {
  template <class Action>
  static void guard(void* self, Action action) {
    auto& run = *static_cast<XmlRun*>(self);
    try {
      if (!run.failure) action(run.handlers);
    } catch (...) {
      run.failure = std::current_exception();
      XML_StopParser(run.parser, XML_FALSE);
    }
  }

  const XmlHandlers& handlers;
  XML_Parser parser;
  std::exception_ptr failure;
};

}  // namespace

std::string_view XmlElement::attribute(std::string_view wanted) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == wanted) return pair[1];
  }
  return {};
}

void parse_xml(Stream& stream, const XmlHandlers& handlers) {
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> owner(
      XML_ParserCreate(nullptr), XML_ParserFree);
  if (!owner) throw std::bad_alloc();
  XmlRun run{handlers, owner.get(), nullptr};
  XML_SetUserData(run.parser, &run);
  XML_SetElementHandler(
      run.parser,
      [](void* self, const char* name, const char** attributes) {
        XmlRun::guard(self, [&](const XmlHandlers& on) {
          on.start({local_name(name), attributes});
        });
      },
      [](void* self, const char* name) {
        XmlRun::guard(self, [&](const XmlHandlers& on) { on.end(local_name(name)); });
      });
  XML_SetCharacterDataHandler(run.parser, [](void* self, const char* text, int length) {
    XmlRun::guard(self, [&](const XmlHandlers& on) {
      on.text({text, static_cast<std::size_t>(length)});
    });
  });
  XML_SetStartDoctypeDeclHandler(run.parser,
                                 [](void* self, const char*, const char*, const char*, int) {
                                   XmlRun::guard(self, [](const XmlHandlers&) {
                                     fail("its XML has a document type, which no workbook has");
                                   });
                                 });
  std::array<char, 1 << 16> chunk;
  for (std::size_t count = 1; count > 0;) {
    count = stream.read_chunk(chunk.data(), chunk.size());
    const XML_Status status =
        XML_Parse(run.parser, chunk.data(), static_cast<int>(count), count == 0 ? 1 : 0);
    if (run.failure) std::rethrow_exception(run.failure);
    if (status != XML_STATUS_OK) {
      fail("its XML is damaged at offset {}: {}", offset_of(run.parser),
           XML_ErrorString(XML_GetErrorCode(run.parser)));
    }
  }
}

}  // namespace swarmfac::io
