#include "core/src/data/split/split_holding.hpp"

#include "core/src/data/split/placing.hpp"
#include "core/src/data/survey.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

const Piece& checked_box(const Shape& whole, const Piece& box, Holders& holders) {
  check_shape(whole);
  check_tiling({whole, box.origin, box.values}, holders);
  if (box.values.data == nullptr && entry_count(box.values.shape) > 0) {
    throw InputError("the block's data pointer is null");
  }
  return box;
}

}  // namespace

SplitHolding::SplitHolding(const Shape& whole, const Piece& box, Holders& holders)
    : HeldBoxes(whole, box.values.layout, {checked_box(whole, box, holders)}),
      box_(box),
      holders_(holders) {}

}  // namespace swarmfac::detail
