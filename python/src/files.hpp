#pragma once

#include "python/src/convert.hpp"

// The module's functions that call io. The file libraries are not known to be thread-safe, so these
// keep the GIL.

namespace swarmfac::python {

nb::tuple read_model(const nb::bytes& path);
void write_model(const nb::bytes& name, const nb::tuple& model, bool as_openfluor);
void write_file(const nb::bytes& path, const nb::bytes& contents);

/// `keywords` has all of those of swarmfac.read_tensor(), checked already. It may add the
/// program's flags for weights, which then come back matched to the tensor.
nb::tuple read_tensor(const std::vector<nb::bytes>& paths, const nb::dict& keywords);

/// These hide more of a dense tensor's entries, and return warnings.
std::vector<std::string> attach_mask(Tensor& tensor, nb::handle labels, const Tensor& mask,
                                     nb::handle mask_labels);
std::vector<std::string> cut_scatter(Tensor& tensor, nb::handle labels,
                                     std::pair<double, double> widths);

/// Gives the tensor its weights, and returns warnings. If `given_labels` is None, the values are
/// dense and already in the order of the tensor's entries.
std::vector<std::string> attach_weights(Tensor& tensor, nb::handle labels, const Tensor& given,
                                        nb::handle given_labels, bool is_uncertainty);

}  // namespace swarmfac::python
