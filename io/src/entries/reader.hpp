#pragma once

#include "io/src/bytes/source.hpp"
#include "swarmfac/io/entry_list.hpp"

namespace swarmfac::io {

/// read_entries(), without the file's name in the messages.
EntryList entries_from(const Source& source, std::size_t order);

}  // namespace swarmfac::io
