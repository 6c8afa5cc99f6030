#include "swarm/src/checkpoint/fingerprint.hpp"

#include <array>
#include <atomic>
#include <bit>
#include <cmath>

namespace swarmfac::detail {
namespace {

/// The finaliser of SplitMix64. It is one to one, so a change to a single entry always shows.
constexpr std::uint64_t scramble(std::uint64_t z) {
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

/// An entry's place is the sum over the modes of its index times this.
constexpr std::uint64_t place_step(std::size_t mode) { return scramble(mode + 1) | 1; }

std::uint64_t term(std::uint64_t place, double value, bool is_observed = true) {
  constexpr std::uint64_t kMissing = 0x7ff8000000000000;
  if (!is_observed || std::isnan(value)) return scramble(place + kMissing);
  return value == 0 ? 0 : scramble(place + std::bit_cast<std::uint64_t>(value));
}

std::uint64_t sum_of_terms(const DenseView& view, const Crew& crew, std::uint64_t corner = 0) {
  const Shape& shape = view.shape;
  const Shape strides = view.strides();
  const std::size_t count = entry_count(shape);
  const std::size_t fastest = view.layout == Layout::c ? shape.size() - 1 : 0;
  const std::size_t run = shape[fastest];
  const std::uint64_t step = place_step(fastest);
  std::atomic<std::uint64_t> total{0};
  const auto add_runs = [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
    total += visit_scalars(view.type, view.data, [&](const auto* values) {
      std::uint64_t sum = 0;
      for (std::size_t start = begin; start < end; start += run) {
        std::uint64_t place = corner;
        for (std::size_t mode = 0; mode < shape.size(); ++mode) {
          place += start / strides[mode] % shape[mode] * place_step(mode);
        }
        for (std::size_t k = start; k < start + run; ++k, place += step) {
          sum += term(place, values[k], view.observed == nullptr || view.observed[k] != 0);
        }
      }
      return sum;
    });
  };
  crew.divide(count, run, 10 * static_cast<double>(count), add_runs);
  return total;
}

std::uint64_t sum_of_terms(const SparseView& view, const Crew& /*crew*/) {
  const std::size_t order = view.shape.size();
  std::uint64_t sum = view.absent_is_missing ? 1 : 0;
  for (std::size_t entry = 0; entry < view.values.size(); ++entry) {
    std::uint64_t place = 0;
    for (std::size_t mode = 0; mode < order; ++mode) {
      place += static_cast<std::uint64_t>(view.indices[entry * order + mode]) * place_step(mode);
    }
    sum += term(place, view.values[entry]) + (view.absent_is_missing ? scramble(place) : 0);
  }
  return sum;
}

}  // namespace

std::uint64_t fingerprint(const TensorView& tensor, const Crew& crew) {
  return std::visit([&](const auto& view) { return sum_of_terms(view, crew); }, tensor);
}

std::uint64_t fingerprint(const Holding& tensor, const Crew& crew) {
  std::uint64_t total = 0;
  tensor.pass(crew, 0, [&](const Piece& piece) -> Merge {
    std::uint64_t corner = 0;
    for (std::size_t mode = 0; mode < piece.origin.size(); ++mode) {
      corner += piece.origin[mode] * place_step(mode);
    }
    return [&total, sum = sum_of_terms(piece.values, Crew(1, false), corner)] { total += sum; };
  });
  // Quarters add up exactly as doubles.
  std::array<double, 4> quarters{};
  for (std::size_t k = 0; k < 4; ++k) quarters[k] = static_cast<double>(total >> (16 * k) & 0xffff);
  tensor.sum(quarters);
  total = 0;
  for (std::size_t k = 0; k < 4; ++k) total += static_cast<std::uint64_t>(quarters[k]) << (16 * k);
  return total;
}

std::uint64_t fingerprint(std::span<const Model> models) {
  std::uint64_t print = 0;
  for (const Model& model : models) {
    print = fingerprint(model.weights, print);
    for (const Matrix& factor : model.factors) print = fingerprint(factor.values, print);
  }
  return print;
}

std::uint64_t fingerprint(std::span<const double> values, std::uint64_t before) {
  std::uint64_t sum = scramble(before + values.size());
  for (std::size_t k = 0; k < values.size(); ++k) sum += term(k * place_step(0), values[k]);
  return sum;
}

}  // namespace swarmfac::detail
