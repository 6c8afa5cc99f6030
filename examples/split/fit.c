/* Fits a sparse tensor of rank 2, of whose entries each MPI rank has some: mpirun -np 2 ./fit_c */
#include <stdio.h>
#include <stdlib.h>
#include <swarmfac_mpi.h>

enum { N = 8, ORDER = 3 };

static void require_ok(swarmfac_status status) {
  if (status == SWARMFAC_OK) return;
  fprintf(stderr, "%s\n", swarmfac_last_error());
  MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

int main(int argc, char** argv) {
  int threading, rank, ranks;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  /* Two cubes on the diagonal, of ones and of twos. */
  double values[N * N * N];
  int64_t indices[N * N * N][ORDER];
  int64_t count = 0;
  for (int place = rank; place < N * N * N; place += ranks) {
    const int i = place / N / N, j = place / N % N, k = place % N;
    if (i / 4 != j / 4 || j / 4 != k / 4) continue;
    indices[count][0] = i;
    indices[count][1] = j;
    indices[count][2] = k;
    values[count++] = i < 4 ? 1 : 2;
  }

  const int64_t whole[] = {N, N, N};
  swarmfac_tensor* part;
  swarmfac_options* options;
  swarmfac_result* result;
  double weights[2];
  require_ok(swarmfac_tensor_sparse(values, indices[0], count, ORDER, whole, 0, &part));
  require_ok(swarmfac_options_new(&options));
  require_ok(swarmfac_options_set(options, "rank", "2"));
  require_ok(swarmfac_mpi_fit_split(MPI_COMM_WORLD, part, NULL, NULL, 0, options, &result));
  require_ok(swarmfac_result_weights(result, weights, 2));
  if (rank == 0) printf("weights %g and %g\n", weights[0], weights[1]);

  swarmfac_result_free(result);
  swarmfac_options_free(options);
  swarmfac_tensor_free(part);
  MPI_Finalize();
  const double gap = (weights[0] - 16) * (weights[0] - 16) + (weights[1] - 8) * (weights[1] - 8);
  return gap < 1e-10 ? EXIT_SUCCESS : EXIT_FAILURE;
}
