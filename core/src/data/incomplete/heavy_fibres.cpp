#include "core/src/data/incomplete/heavy_fibres.hpp"

#include <algorithm>

namespace swarmfac::detail {

HeavyFibres::HeavyFibres(const Packing& packing, double least_share, std::vector<std::size_t> most)
    : packing_(packing),
      least_share_(least_share),
      most_(std::move(most)),
      heavy_rows_(packing.order()),
      found_(packing.order()) {
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    heavy_rows_[mode].reserve(static_cast<std::size_t>(2 / least_share_));
    found_[mode].reserve(most_[mode]);
  }
}

void HeavyFibres::list_heavy_rows(Point& point, std::size_t mode, std::size_t r) {
  const double squares = point.gram(mode)[r * packing_.square_stride() + r];
  const double* const column = point.data() + packing_.column(mode, r);
  heavy_rows_[mode].clear();
  for (std::uint32_t row = 0; row < packing_.rows(mode); ++row) {
    const double square = column[row] * column[row];
    if (square > least_share_ * squares) heavy_rows_[mode].push_back({row, square / squares});
  }
}

void HeavyFibres::keep(std::size_t mode, const Fibre& fibre) {
  std::vector<Fibre>& found = found_[mode];
  auto place = std::ranges::find_if(found, [&](const Fibre& known) {
    return std::equal(known.rows.begin(), known.rows.begin() + packing_.order(),
                      fibre.rows.begin());
  });
  if (place == found.end() && found.size() < most_[mode]) return found.push_back(fibre);
  if (place == found.end()) place = std::ranges::min_element(found, {}, &Fibre::share);
  if (place->share < fibre.share) *place = fibre;
}

void HeavyFibres::extend(std::size_t mode, std::size_t next, Fibre& fibre, double share) {
  if (next == mode) ++next;
  if (next == packing_.order()) {
    fibre.share = share;
    return keep(mode, fibre);
  }
  for (const Row& heavy : heavy_rows_[next]) {
    fibre.rows[next] = heavy.row;
    if (share * heavy.share > least_share_) extend(mode, next + 1, fibre, share * heavy.share);
  }
}

void HeavyFibres::find(Point& point) {
  for (std::vector<Fibre>& found : found_) found.clear();
  for (std::size_t r = 0; r < packing_.rank(); ++r) {
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) list_heavy_rows(point, mode, r);
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      Fibre fibre;
      if (most_[mode] > 0) extend(mode, 0, fibre, 1);
    }
  }
}

}  // namespace swarmfac::detail
