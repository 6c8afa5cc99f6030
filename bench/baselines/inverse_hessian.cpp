#include "bench/baselines/inverse_hessian.hpp"

#include <array>

#include "core/src/kernels.hpp"

namespace swarmfac::bench {

using detail::Buffer;
using detail::kernels::add_scaled;
using detail::kernels::dot;

void InverseHessian::update(const Buffer& s, const Buffer& y) {
  const std::size_t n = s.size();
  const double sy = dot(s.data(), y.data(), n);
  if (n > kDenseLimit) {
    if (steps_.size() == kMemory) steps_.pop_back();
    steps_.push_front({s, y, sy});
    return;
  }
  if (dense_.empty()) {
    dense_.resize(n * n);
    const double scale = sy / dot(y.data(), y.data(), n);
    for (std::size_t i = 0; i < n; ++i) dense_[i * n + i] = scale;
  }
  // H += s w' + w s', with w = ((1 + y'Hy / sy) s / 2 - H y) / sy.
  Buffer w = y;
  apply(w);
  add_scaled((1 + dot(y.data(), w.data(), n) / sy) / (2 * sy), s.data(), -1 / sy, w.data(),
             w.data(), n);
  for (std::size_t i = 0; i < n; ++i) {
    double* const row = dense_.data() + i * n;
    add_scaled(1, row, s[i], w.data(), row, n);
    add_scaled(1, row, w[i], s.data(), row, n);
  }
}

void InverseHessian::apply(Buffer& v) const {
  const std::size_t n = v.size();
  if (!dense_.empty()) {
    const Buffer given = v;
    for (std::size_t i = 0; i < n; ++i) v[i] = dot(dense_.data() + i * n, given.data(), n);
  }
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
