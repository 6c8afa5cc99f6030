#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "swarmfac/options.hpp"

namespace swarmfac::bench {

/// A command line of the form TENSOR NAME=VALUE...
class Settings {
 public:
  /// Throws InputError with `usage` if it has another form.
  Settings(int argc, char** argv, std::string_view usage);

  [[nodiscard]] const std::string& tensor() const { return tensor_; }

  /// These remove a setting that belongs to the program and not to the solver.
  std::optional<std::string> take(std::string_view name);
  std::optional<double> take_positive(std::string_view name);

  /// What has not been taken, as the solver's options, set in the order given.
  [[nodiscard]] Options options() const;

 private:
  std::string tensor_;
  std::vector<std::pair<std::string, std::string>> pairs_;
};

/// The exit status of `body`: 2 after InputError and 1 after any other, with the message printed.
int exit_status(const std::function<void()>& body);

}  // namespace swarmfac::bench
