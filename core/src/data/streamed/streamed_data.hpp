#pragma once

#include "core/src/data/incomplete/census.hpp"
#include "core/src/data/incomplete/filled_tucker.hpp"
#include "core/src/data/streamed/holding.hpp"
#include "core/src/data/streamed/measurement.hpp"

namespace swarmfac::detail {

struct StreamedGaps {
  Census census;
  Buffer rough;  ///< as from rough_model()
};

/// The most entries that a compression's core may have.
struct CoreLimits {
  std::size_t all_modes;
  /// Where one mode is shortened beside its empty fibres.
  std::size_t one_mode;
};

/// Dense data, with or without gaps, for which every question costs a pass. Its Misfit is right,
/// but makes one for each point, so descents measure() many models at once and go on from there on
/// a StandIn.
class StreamedData final : public Data {
 public:
  /// `scale` takes it to unit norm.
  StreamedData(const Holding& tensor, double scale, std::optional<StreamedGaps> gaps,
               CoreLimits limits);

  [[nodiscard]] const std::optional<StreamedGaps>& gaps() const { return gaps_; }

  /// One pass for all the packed states. An exact misfit costs half as much again.
  [[nodiscard]] std::vector<Measurement> measure(const Packing& packing,
                                                 std::span<const double* const> models,
                                                 bool wants_exact, const Crew& crew) const;
  /// Each component's squared norm on the observed entries. With gaps it takes a pass.
  [[nodiscard]] std::vector<double> visible_energies(Point& point, const Crew& crew) const;

  [[nodiscard]] DataCosts costs(std::size_t rank) const override;
  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override;
  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t rank) const override;

 private:
  [[nodiscard]] FilledTucker compress(const Filling& filling, const Point* anchor,
                                      const Buffer& rough, const Crew& crew) const;

  const Holding& tensor_;
  double scale_;
  std::optional<StreamedGaps> gaps_;
  CoreLimits limits_;
};

}  // namespace swarmfac::detail
