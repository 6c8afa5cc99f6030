#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "swarmfac/io/labels.hpp"
#include "swarmfac/tensor.hpp"

/// What labels mean, and when two are the same.
namespace swarmfac::io {

/// Empty unless all labels are numbers with this decimal mark. With a mark of 0, a point or a
/// comma is a decimal mark if it can be one.
std::vector<double> label_numbers(const std::vector<std::string>& labels, char mark);

/// With either mark.
std::vector<double> label_numbers(const std::vector<std::string>& labels);

/// With the fewest digits that keep the number.
std::vector<std::string> number_labels(const std::vector<double>& numbers);

/// The same for an array, in the order of its memory.
std::vector<std::string> number_labels(const DenseView& numbers);

/// Equal for labels that stand for the same index in two files: 250 and 250.0, or two Unicode
/// forms.
std::vector<std::string> label_keys(const std::vector<std::string>& labels);

/// For each of `own` modes, the one of that name in `other`. Empty unless every one has its own.
std::vector<std::size_t> modes_by_name(const Labels& own, const Labels& other);

/// Ignores case, and compares runs of digits as numbers, so that s9 comes before s10.
bool naturally_before(std::string_view a, std::string_view b);

/// The positions of the numbers in ascending order.
std::vector<std::size_t> ascending_positions(const std::vector<double>& numbers);

}  // namespace swarmfac::io
