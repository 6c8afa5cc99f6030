#pragma once

#include "core/src/kernels/kernels.hpp"
#include "core/src/kernels/pairs.hpp"
#include "core/src/runtime/buffer.hpp"
#include "swarmfac/loss.hpp"

namespace swarmfac::detail::kernels {

// Kernels for any loss, on a list of entries whose models are m = u . z for one vector u. Each z is
// a product of rows of a table. Those rows, and u, are padded with zeros.

/// `values` and `weights` may be read up to kPad past their end, and must be finite there.
struct EntryList {
  const std::uint32_t* others;  ///< for each entry, `per_entry` rows of the table
  std::size_t per_entry;
  const double* values;
  const double* weights;  ///< null for all 1
  std::size_t count;
};

struct LossRule {
  Loss loss;
  /// Leaves the term m out of the Poisson loss.
  bool omits_model = false;
  /// A lower m is taken as this. At 0, sum_loss() gives the true value, which may be infinite.
  double least_model = 0;
};

inline constexpr std::size_t kLossBatch = 64;

struct LossContext {
  static constexpr std::size_t room_size(std::size_t rank) {
    return (kLossBatch + padded(rank) + 2) * padded(rank);
  }

  LossRule rule;
  Input table;
  std::size_t rank;
  double* room;
};

/// Near u the loss is v H v' / 2 - t v' plus a constant. An expansion holds the pair_count(R)
/// entries of H, then t. Where f'' is small or negative, H takes a positive value for it.
constexpr std::size_t expansion_size(std::size_t rank) { return pair_count(rank) + rank; }

/// Writes the expansion at u, and returns u H u'.
double expand_loss(const LossContext& context, const EntryList& list, const double* u, double* out);

/// The sum of w f(x, m).
double sum_loss(const LossContext& context, const EntryList& list, const double* u);

/// out = the sum of z w f'' dm, where dm is the change of m as u moves by `du` and the table by
/// `direction`. `out` is padded like u.
void multiply_loss(const LossContext& context, const EntryList& list, const double* u,
                   const double* du, const double* direction, double* out);

/// Expansions whose vectors are u = a * o, entry by entry, for one a.
struct ExpansionList {
  Input expansions;  ///< each may be read up to kPad past its end
  const std::uint32_t* chosen;
  std::size_t count;
  /// For each expansion, `modes` rows of the table. All but number `own` multiply to its o.
  const std::uint32_t* members;
  std::size_t modes;
  std::size_t own;
};

/// Writes their sum, as an expansion in a.
void fold_expansions(const LossContext& context, const ExpansionList& list, double* out);

}  // namespace swarmfac::detail::kernels
