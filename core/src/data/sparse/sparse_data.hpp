#pragma once

#include <mutex>

#include "core/src/data/complete/complete_data.hpp"
#include "core/src/data/sparse/fibre_tree.hpp"

namespace swarmfac::detail {

/// A sparse tensor whose absent entries are zeros. It is held as a tree of fibres where entries
/// share them, and otherwise once for each mode in the order of that mode's rows.
class SparseData final : public CompleteData {
 public:
  /// The entries must be distinct and in range. Their values are multiplied by `scale`. If they are
  /// part of a tensor, `left_out` is the squared norm of the rest.
  SparseData(const SparseView& entries, double scale, const Crew& crew, double left_out = 0);

  [[nodiscard]] const FibreTree* tree() const { return tree_ ? &*tree_ : nullptr; }
  /// With a tree, of mode 0 alone.
  [[nodiscard]] const EntryRows& rows(std::size_t mode) const { return modes_[mode]; }
  [[nodiscard]] double left_out() const { return left_out_; }
  /// With what is left out.
  [[nodiscard]] double squared_norm() const { return squared_norm_; }
  /// Copies the values to single precision on the first call, if that suits them.
  [[nodiscard]] bool provide_singles() const;

  /// Known before it is built, and without the gain of a tree.
  static DataCosts costs(const Shape& shape, std::size_t entries, std::size_t rank);

  [[nodiscard]] DataCosts costs(std::size_t rank) const override;
  [[nodiscard]] std::unique_ptr<Contractor> contractor(const Packing& packing,
                                                       const Crew& crew) const override;
  [[nodiscard]] std::unique_ptr<Excerpts> excerpts() const override;
  [[nodiscard]] bool has_local_components() const override { return true; }

 private:
  std::optional<FibreTree> tree_;
  std::vector<EntryRows> modes_;
  double left_out_;
  double squared_norm_;
  bool suits_singles_;
  mutable std::once_flag singles_made_;
};

}  // namespace swarmfac::detail
