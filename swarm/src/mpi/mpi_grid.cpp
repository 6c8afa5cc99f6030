#include "swarm/src/mpi/mpi_grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <functional>
#include <limits>

#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

/// Long sums go in pieces, which bounds their buffer and lets the tree's levels work at once.
constexpr std::size_t kValuesPerPiece = std::size_t{1} << 16;

/// Stretches of a buffer in the ints that MPI counts in.
struct Stretches {
  explicit Stretches(std::span<const std::size_t> cuts) {
    if (cuts.back() > std::numeric_limits<int>::max()) {
      throw InputError("a rank would exchange over 16 GiB at once; split the tensor further");
    }
    for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
      starts.push_back(static_cast<int>(cuts[k]));
      lengths.push_back(static_cast<int>(cuts[k + 1] - cuts[k]));
    }
  }

  std::vector<int> starts;
  std::vector<int> lengths;
};

std::vector<std::size_t> cuts_after(const std::vector<int>& lengths) {
  std::vector<std::size_t> cuts{0};
  for (const int length : lengths) cuts.push_back(cuts.back() + static_cast<std::size_t>(length));
  return cuts;
}

std::size_t checked_group_size(Ranks& all, int size) {
  if (size < 1 || all.count() % static_cast<std::size_t>(size) != 0) {
    throw InputError(
        fmt::format("split is {}, but must divide the number of MPI ranks, {}", size, all.count()));
  }
  if (const std::string first = all.from_first(std::to_string(size));
      first != std::to_string(size)) {
    throw InputError(fmt::format("its split is {}, but that of MPI rank 0 is {}", size, first));
  }
  return static_cast<std::size_t>(size);
}

std::optional<Ranks> column_of(Ranks& all, const Ranks& group) {
  if (group.count() == 1) return std::nullopt;
  return std::optional<Ranks>(std::in_place, all, group.own());
}

}  // namespace

void MpiPeers::complete(const Outputs& outputs, std::span<const std::size_t> cuts) {
  const Stretches stretches(cuts);
  ranks_.meet_for_transfer(cuts.back() * outputs.rows * outputs.width);
  MPI_Datatype unit = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(outputs.width), MPI_DOUBLE, &unit);
  MPI_Type_commit(&unit);
  for (std::size_t row = 0; row < outputs.rows; ++row) {
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, outputs.data + row * outputs.stride,
                   stretches.lengths.data(), stretches.starts.data(), unit, ranks_.communicator());
  }
  MPI_Type_free(&unit);
}

// Up a binomial tree and back. The order of MPI's own reduction depends on where the ranks run.
void MpiHolders::sum(std::span<double> values) {
  if (count() == 1) return;  // a lone holder runs particles of its own, on any thread
  received_.resize(kValuesPerPiece);
  in_step_->meet_for_transfer(values.size());
  MPI_Comm group = group_.communicator();
  const auto for_each_piece = [&](const auto& transfer) {
    for (std::size_t first = 0; first < values.size(); first += kValuesPerPiece) {
      transfer(values.data() + first,
               static_cast<int>(std::min(kValuesPerPiece, values.size() - first)));
    }
  };
  for_each_piece([&](double* piece, int length) {
    std::size_t step = 1;
    for (; step < count() && own() % (2 * step) == 0; step *= 2) {
      if (own() + step >= count()) continue;
      MPI_Recv(received_.data(), length, MPI_DOUBLE, static_cast<int>(own() + step), kSumTag, group,
               MPI_STATUS_IGNORE);
      std::transform(piece, piece + length, received_.begin(), piece, std::plus());
    }
    if (own() > 0)
      MPI_Send(piece, length, MPI_DOUBLE, static_cast<int>(own() - step), kSumTag, group);
  });
  for_each_piece(
      [&](double* piece, int length) { MPI_Bcast(piece, length, MPI_DOUBLE, 0, group); });
}

Holders::Words MpiHolders::gather(const Words& own) {
  const int length = Stretches(std::array{std::size_t{0}, own.size()}).lengths.front();
  std::vector<int> lengths(count());
  in_step_->meet_for_transfer();
  MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, group_.communicator());

  const std::vector<std::size_t> cuts = cuts_after(lengths);
  const Stretches stretches(cuts);
  Words all(cuts.back());
  in_step_->meet_for_transfer();
  MPI_Allgatherv(own.data(), length, MPI_INT64_T, all.data(), lengths.data(),
                 stretches.starts.data(), MPI_INT64_T, group_.communicator());
  return all;
}

Holders::Words MpiHolders::deliver(const Words& words, std::span<const std::size_t> cuts) {
  const Stretches sent(cuts);
  std::vector<int> lengths(count());
  in_step_->meet_for_transfer();
  MPI_Alltoall(sent.lengths.data(), 1, MPI_INT, lengths.data(), 1, MPI_INT, group_.communicator());

  const std::vector<std::size_t> own_cuts = cuts_after(lengths);
  const Stretches stretches(own_cuts);
  Words received(own_cuts.back());
  in_step_->meet_for_transfer();
  MPI_Alltoallv(words.data(), sent.lengths.data(), sent.starts.data(), MPI_INT64_T, received.data(),
                lengths.data(), stretches.starts.data(), MPI_INT64_T, group_.communicator());
  return received;
}

Grid::Grid(Ranks& all, int group_size)
    : all_(all),
      group_(all, all.own() / checked_group_size(all, group_size)),
      column_(column_of(all, group_)),
      holders_(group_),
      peers_(column()) {
  holders_.step_with(all);
  if (column_ && column_->count() > 1) all.meet_after(&*column_);
}

}  // namespace swarmfac::detail
