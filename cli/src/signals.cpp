#include "cli/src/signals.hpp"

#include <atomic>
#include <csignal>
#include <ctime>

namespace swarmfac::cli {
namespace {

std::atomic<bool> cancelled = false;
std::atomic<bool> checkpoint_wanted = false;
std::atomic<double> first_interrupt = 0;
static_assert(std::atomic<bool>::is_always_lock_free && std::atomic<double>::is_always_lock_free);

/// Wrappers such as timeout(1) deliver one interrupt twice, so a quick repeat counts as the same.
void on_interrupt(int signal) {
  timespec clock{};
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const double now = static_cast<double>(clock.tv_sec) + 1e-9 * static_cast<double>(clock.tv_nsec);
  if (double first = 0; !first_interrupt.compare_exchange_strong(first, now) && now > first + 1) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
  cancelled = true;
}

void handle(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(signal, &action, nullptr);
}

}  // namespace

void checkpoint_on_signal(Options& options) {
  options.checkpoint_request = &checkpoint_wanted;
  handle(SIGUSR1, [](int) { checkpoint_wanted = true; });
}

void cancel_on_signal(Options& options) {
  options.cancel = &cancelled;
  handle(SIGINT, on_interrupt);
  handle(SIGTERM, [](int) { cancelled = true; });
}

}  // namespace swarmfac::cli
