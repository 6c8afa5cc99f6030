#pragma once

#include "core/src/data/survey.hpp"
#include "core/src/model/packing.hpp"

namespace swarmfac::detail {

/// A packed model of rank one, from entries that are drawn at random: their mean, times each row's
/// mean size over that of all. It fills the gaps of a first, rough compression.
Buffer rough_model(const Shape& shape, const std::function<Entry(Random&)>& draw);

}  // namespace swarmfac::detail
