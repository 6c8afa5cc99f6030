#pragma once

#include <cstddef>
#include <string>
#include <vector>

// A fit's warning about components starts by listing them, as in "Components 1, 3 and 4 vanished".

namespace swarmfac::analysis::detail {

/// A fit's warnings, without those about components.
std::vector<std::string> about_the_data(std::vector<std::string> warnings);

/// Makes the warnings fit the model whose component r was component order[r].
void renumber_components(std::vector<std::string>& warnings, const std::vector<std::size_t>& order);

}  // namespace swarmfac::analysis::detail
