#include "core/src/data/split/held_block.hpp"

#include <algorithm>

namespace swarmfac::detail {

BlockTerms::BlockTerms(const HeldBlock& block, const Packing& whole, const Crew& crew)
    : origin_(block.origin),
      share_(block.share),
      whole_(whole),
      packing_(block.data->shape(), whole.rank()),
      point_(packing_, crew),
      misfit_(block.data->misfit(point_, crew)),
      is_current_(whole.order()),
      equations_(whole.order()) {}

void BlockTerms::take_rows(const double* state, std::size_t mode, double* block) const {
  const double scale = mode == 0 ? 1 / share_ : 1;
  for (std::size_t r = 0; r < packing_.rank(); ++r) {
    const double* const column = state + whole_.column(mode, r) + origin_[mode];
    std::transform(column, column + packing_.rows(mode), block + r * packing_.stride(mode),
                   [scale](double value) { return scale * value; });
  }
}

void BlockTerms::give_rows(const double* block, std::size_t mode, double* out) const {
  const double scale = mode == 0 ? share_ : share_ * share_;
  for (std::size_t r = 0; r < packing_.rank(); ++r) {
    const double* const column = block + r * packing_.stride(mode);
    std::transform(column, column + packing_.rows(mode),
                   out + r * whole_.stride(mode) + origin_[mode],
                   [scale](double value) { return scale * value; });
  }
}

Misfit& BlockTerms::misfit_at(const double* x) {
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    if (is_current_[mode] != 0) continue;
    misfit_->changed(mode);
    take_rows(x, mode, point_.edit(mode));
    is_current_[mode] = 1;
  }
  return *misfit_;
}

void BlockTerms::write_equations(const double* x, std::size_t mode, double* m, double* p) {
  const NormalEquations& normal = equations_[mode].emplace(misfit_at(x).equations(mode));
  give_rows(normal.m, mode, m);
  if (p == nullptr) return;
  const double scale = mode == 0 ? 1 : share_ * share_;
  for (std::size_t r = 0; r < normal.rank; ++r) {
    for (std::size_t s = 0; s <= r; ++s) {
      double* const column = p + pair_index(r, s) * whole_.stride(mode) + origin_[mode];
      for (std::size_t row = 0; row < normal.rows; ++row)
        column[row] = scale * normal.entry(row, r, s);
    }
  }
}

double BlockTerms::estimate(const double* x, std::size_t mode) {
  Misfit& misfit = misfit_at(x);
  std::optional<NormalEquations>& normal = equations_[mode];
  if (!normal) normal = misfit.equations(mode);
  return share_ * share_ * misfit.estimate(mode, *normal);
}

double BlockTerms::exact(const double* x) { return share_ * share_ * misfit_at(x).exact(); }

std::vector<double> BlockTerms::visible_energies(const double* x) {
  std::vector<double> energies = misfit_at(x).visible_energies();
  for (double& energy : energies) energy *= share_ * share_;
  return energies;
}

BlockTerms::Products::Products(BlockTerms& terms)
    : terms_(terms),
      curvature_(terms.misfit_->curvature()),
      no_blocks_(terms.packing_.order() * terms.packing_.square_size()),
      direction_(terms.packing_.size()),
      product_(terms.packing_.size()) {}

void BlockTerms::Products::linearise(const double* x, std::span<const std::size_t> modes) {
  modes_ = modes;
  terms_.misfit_at(x);
  curvature_->linearise(modes, no_blocks_.data());
}

void BlockTerms::Products::multiply(const double* v, double* out) {
  const Packing& packing = terms_.packing_;
  for (std::size_t mode = 0; mode < packing.order(); ++mode)
    terms_.take_rows(v, mode, direction_.data() + packing.offset(mode));
  curvature_->multiply(direction_.data(), product_.data());
  for (const std::size_t mode : modes_)
    terms_.give_rows(product_.data() + packing.offset(mode), mode,
                     out + terms_.whole_.offset(mode));
}

}  // namespace swarmfac::detail
