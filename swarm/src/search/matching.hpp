#pragma once

#include "core/src/objective/domain.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// swarmfac::congruence() for packed states.
Matrix packed_congruence(const Packing& packing, const Buffer& a, const Buffer& b);

/// Reorders the components of x to match those of `reference`, and returns their mean congruence.
/// `companion`, if it is not empty, is reordered in the same way. Fixed modes pin the order.
double match_to(const Domain& domain, const Buffer& reference, Buffer& x, Buffer& companion);
double match_to(const Domain& domain, const Buffer& reference, Buffer& x);

/// The inner products of a's components with b's.
Matrix component_products(const Packing& packing, const Crew& crew, const Buffer& a,
                          const Buffer& b);

/// |a's model - b's model|^2, with half the digits.
double squared_model_distance(const Packing& packing, const Buffer& a, const Buffer& b);

/// |x - reference| / |reference|
double relative_distance(const Buffer& reference, const Buffer& x);

/// Ascending, and so the same for any order and scaling of the components.
std::vector<double> sorted_weights(const Packing& packing, const Buffer& x);

}  // namespace swarmfac::detail
