#pragma once

#include <memory>

#include "swarmfac/error.hpp"
#include "swarmfac/model.hpp"
#include "swarmfac/options.hpp"
#include "swarmfac/summary.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac {

struct Result {
  Model model;  ///< columns of unit length, weights descending
  Summary summary;
};

/// Fits a nonnegative CP model. Bad input throws InputError; every numerical outcome is a stop
/// reason. Calls from several threads at once are safe.
Result fit(const TensorView& tensor, const Options& options);

namespace detail {
struct Prepared;
}

/// A tensor that has been checked and compressed once, for several fits. It views the caller's
/// memory, which must outlive it.
class PreparedTensor {
 public:
  /// The compression serves every rank up to options.rank.
  PreparedTensor(const TensorView& tensor, const Options& options);

 private:
  friend Result fit(const PreparedTensor& tensor, const Options& options);
  std::shared_ptr<const detail::Prepared> prepared_;
};

Result fit(const PreparedTensor& tensor, const Options& options);

}  // namespace swarmfac
