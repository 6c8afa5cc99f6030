#include "bench/baselines/inverse_hessian.hpp"

#include <array>

#include "core/src/kernels/kernels.hpp"

namespace swarmfac::bench {

using detail::Buffer;
using detail::kernels::add_scaled;
using detail::kernels::dot;

void InverseHessian::update(const Buffer& s, const Buffer& y) {
  if (steps_.size() == kMemory) steps_.pop_back();
  steps_.push_front({s, y, dot(s.data(), y.data(), s.size())});
}

void InverseHessian::apply(Buffer& v) const {
  const std::size_t n = v.size();
  if (steps_.empty()) return;
  std::array<double, kMemory> alpha{};
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    alpha[k] = dot(steps_[k].s.data(), v.data(), n) / steps_[k].sy;
    add_scaled(1, v.data(), -alpha[k], steps_[k].y.data(), v.data(), n);
  }
  const Step& newest = steps_.front();
  add_scaled(newest.sy / dot(newest.y.data(), newest.y.data(), n), v.data(), 0, v.data(), v.data(),
             n);
  for (std::size_t k = steps_.size(); k-- > 0;) {
    const double beta = dot(steps_[k].y.data(), v.data(), n) / steps_[k].sy;
    add_scaled(1, v.data(), alpha[k] - beta, steps_[k].s.data(), v.data(), n);
  }
}

}  // namespace swarmfac::bench
