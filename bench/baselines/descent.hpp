#pragma once

#include <functional>
#include <memory>

#include "core/src/runtime/buffer.hpp"

namespace swarmfac::bench {

using detail::Buffer;

enum class Direction {
  steepest,
  conjugate,  ///< Polak-Ribiere, restarted when its coefficient is negative
  bfgs,       ///< with limited memory
};

class InverseHessian;

/// Unconstrained minimisation, with a line search to the strong Wolfe conditions.
class Descent {
 public:
  /// Returns the value at x and writes the gradient.
  using Function = std::function<double(const Buffer& x, Buffer& gradient)>;

  /// The start's length is a multiple of kPad.
  Descent(Function function, Buffer start, Direction direction);
  ~Descent();

  /// Returns false if not even the steepest direction leads down.
  bool iterate();
  [[nodiscard]] const Buffer& point() const { return here_.x; }

 private:
  struct Point {
    Buffer x;
    Buffer gradient;
    double value = 0;
  };

  void restart();
  bool search_line();
  void choose_direction();

  Function function_;
  Direction rule_;
  Point here_;
  Point other_;  ///< the trial point during a line search, and the previous point after it
  Buffer direction_;
  double expected_fall_ = 0;  ///< step times slope in the last line search
  std::unique_ptr<InverseHessian> inverse_hessian_;
};

}  // namespace swarmfac::bench
