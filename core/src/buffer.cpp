#include "core/src/buffer.hpp"

#include <sys/mman.h>

namespace swarmfac::detail {

void* allocate_scratch(std::size_t bytes) {
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  const bool is_large = bytes >= kHugePage / 4;
  const std::size_t alignment = is_large ? kHugePage : kLine;
  void* const memory = std::aligned_alloc(alignment, padded(bytes, alignment));
  if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (is_large) madvise(memory, padded(bytes, alignment), MADV_HUGEPAGE);  // a hint: it may fail
#endif
  return memory;
}

}  // namespace swarmfac::detail
