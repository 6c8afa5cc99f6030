#pragma once

#include <cstddef>
#include <vector>

// All that the solver asks of the operating system beyond POSIX. Where a system has no answer, the
// result changes nothing.

namespace swarmfac::detail {

/// The cores that this process may run on, or none if the system does not tell.
std::vector<int> allowed_cores();
/// How many they are, and no more than the process's CPU quota pays for.
std::size_t usable_cores();

/// The least of physical memory, the control groups' limits and the address-space limit.
double usable_bytes();

/// The calling thread's core, or -1.
int present_core();
/// Moves the calling thread to another of its cores, and leaves its affinity as it was.
void leave_core(int core);

/// Asks for huge pages behind memory that is aligned for them.
void prefer_huge_pages(void* memory, std::size_t bytes);
/// Lets the system have whole pages whose contents no longer matter.
void discard_pages(void* memory, std::size_t bytes);

/// Whether LeakSanitizer, if it is there, follows this thread's allocations.
void track_allocations(bool on);

/// To be called before TBB's workers are used.
void note_workers_started();
/// Whether this process was forked after that. TBB then counts on workers that it does not have.
bool has_lost_workers();

}  // namespace swarmfac::detail
