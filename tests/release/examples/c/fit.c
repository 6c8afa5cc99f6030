/* Fits a tensor of rank 2, and checks an entry of the model against it. */
#include <stdio.h>
#include <stdlib.h>
#include <swarmfac.h>

enum { I = 6, J = 5, K = 4, RANK = 2 };

static void check(swarmfac_status status) {
  if (status == SWARMFAC_OK) return;
  fprintf(stderr, "%s\n", swarmfac_last_error());
  exit(EXIT_FAILURE);
}

int main(void) {
  double x[I][J][K];
  for (int i = 0; i < I; ++i) {
    for (int j = 0; j < J; ++j) {
      for (int k = 0; k < K; ++k) x[i][j][k] = i * j * k + (I - i) * (J - j) * (K - k);
    }
  }

  const int64_t shape[] = {I, J, K};
  swarmfac_tensor* tensor;
  swarmfac_options* options;
  swarmfac_result* result;
  check(swarmfac_tensor_dense(x, SWARMFAC_FLOAT64, 3, shape, SWARMFAC_C_ORDER, NULL, &tensor));
  check(swarmfac_options_new(&options));
  check(swarmfac_options_set(options, "rank", "2"));
  check(swarmfac_fit(tensor, options, &result));

  double error, weights[RANK], a[I * RANK], b[J * RANK], c[K * RANK];
  check(swarmfac_result_number(result, "relative_error", &error));
  check(swarmfac_result_weights(result, weights, RANK));
  check(swarmfac_result_factor(result, 0, SWARMFAC_C_ORDER, a, I * RANK));
  check(swarmfac_result_factor(result, 1, SWARMFAC_C_ORDER, b, J * RANK));
  check(swarmfac_result_factor(result, 2, SWARMFAC_C_ORDER, c, K * RANK));
  printf("relative error %g, stopped by %s\n", error, swarmfac_result_stop_reason(result));

  swarmfac_result_free(result);
  swarmfac_options_free(options);
  swarmfac_tensor_free(tensor);

  double gap = x[3][2][1];
  for (int r = 0; r < RANK; ++r)
    gap -= weights[r] * a[3 * RANK + r] * b[2 * RANK + r] * c[RANK + r];
  return gap * gap < 1e-10 ? EXIT_SUCCESS : EXIT_FAILURE;
}
