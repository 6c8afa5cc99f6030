#ifndef SWARMFAC_H
#define SWARMFAC_H

/* The C interface of swarmfac: nonnegative CP decomposition.
 *
 * A function that can fail returns a status, and swarmfac_last_error() then gives the reason. No
 * exception crosses this interface. Modes and components are numbered from 0. Several threads may
 * fit at once, also with the same tensor and options, as long as none is changing those. */

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum swarmfac_status {
  SWARMFAC_OK = 0,
  SWARMFAC_FAILURE = 1,
  SWARMFAC_BAD_INPUT = 2,
  SWARMFAC_OUT_OF_MEMORY = 3
} swarmfac_status;

/* Values for `type`. */
enum {
  SWARMFAC_FLOAT64 = 0,
  SWARMFAC_FLOAT32 = 1,
  SWARMFAC_INT16 = 2,
  SWARMFAC_UINT16 = 3,
  SWARMFAC_UINT8 = 4
};

/* Values for `layout`: C order has the last index fastest, Fortran order the first. */
enum { SWARMFAC_C_ORDER = 0, SWARMFAC_FORTRAN_ORDER = 1 };

/* Values for `kind`: a weight w, of which 0 is a gap, or a standard deviation s, for w = 1 / s^2.
 */
enum { SWARMFAC_WEIGHT = 0, SWARMFAC_UNCERTAINTY = 1 };

typedef struct swarmfac_tensor swarmfac_tensor;
typedef struct swarmfac_options swarmfac_options;
typedef struct swarmfac_result swarmfac_result;

/* Called on the fitting thread after each round. Return 0 to go on, anything else to stop. */
typedef int (*swarmfac_callback)(int round, double relative_error, double seconds, void* context);

/* As in "0.1.0". */
const char* swarmfac_version(void);

/* The message of this thread's latest failure, valid until its next one. Never NULL. */
const char* swarmfac_last_error(void);

/* Tensors view the caller's memory, which must outlive them and is never changed. */

/* NaN is missing. `observed` is NULL or laid out like `data`, with 0 at the missing entries. */
swarmfac_status swarmfac_tensor_dense(const void* data, int type, int order, const int64_t* shape,
                                      int layout, const uint8_t* observed,
                                      swarmfac_tensor** tensor);

/* Entry e has the `order` indices from indices[e * order], counted from `index_base`, 0 or 1.
 * Indices from 1 are copied. Absent entries are zero and repeated ones add up. */
swarmfac_status swarmfac_tensor_sparse(const double* values, const int64_t* indices, int64_t count,
                                       int order, const int64_t* shape, int index_base,
                                       swarmfac_tensor** tensor);

/* Unless `missing` is 0, a sparse tensor's absent entries are missing, and repeats are refused. */
swarmfac_status swarmfac_tensor_set_absent_missing(swarmfac_tensor* tensor, int missing);

/* Says how much each entry counts in the loss. `values` is viewed, and NULL removes it. It is laid
 * out like a dense tensor's data, or has one value for each entry of a sparse tensor whose absent
 * entries are missing. */
swarmfac_status swarmfac_tensor_set_weights(swarmfac_tensor* tensor, const void* values, int type,
                                            int kind);

/* Each _free function accepts NULL. */
void swarmfac_tensor_free(swarmfac_tensor* tensor);

/* Options have the command line's names, with underscores: "rank", "target_error". */

swarmfac_status swarmfac_options_new(swarmfac_options** options);
void swarmfac_options_free(swarmfac_options* options);

/* The name and the description of option `index`, or NULL past the last one. */
const char* swarmfac_option_name(int index);
const char* swarmfac_option_help(int index);

/* `value` is a number, a choice, "true" or "false", or numbers between commas. Set "preset"
 * first, since it overwrites other options. */
swarmfac_status swarmfac_options_set(swarmfac_options* options, const char* name,
                                     const char* value);

/* Writes the value as terminated text into `capacity` bytes. */
swarmfac_status swarmfac_options_get(const swarmfac_options* options, const char* name, char* value,
                                     int64_t capacity);

/* A NULL callback removes it. */
swarmfac_status swarmfac_options_set_callback(swarmfac_options* options, swarmfac_callback callback,
                                              void* context);

/* Copies a model for the next particle to start from. factors[n] is shape[n] by `rank`, and NULL
 * weights are all 1. */
swarmfac_status swarmfac_options_add_start(swarmfac_options* options, int order,
                                           const int64_t* shape, int rank, const double* weights,
                                           const double* const* factors, int layout);

/* These two may be called during a fit, from any thread or a signal handler. While `cancelled` is
 * not 0, fits with these options return their best model at once. */
void swarmfac_options_cancel(swarmfac_options* options, int cancelled);
void swarmfac_options_request_checkpoint(swarmfac_options* options);

/* On failure, *result is NULL. A run that was stopped early is a success. */
swarmfac_status swarmfac_fit(const swarmfac_tensor* tensor, const swarmfac_options* options,
                             swarmfac_result** result);

void swarmfac_result_free(swarmfac_result* result);

/* Copy out the `rank` weights, descending, and one mode's factor, whose columns have unit length.
 * `capacity` is the number of doubles that there is room for. */
swarmfac_status swarmfac_result_weights(const swarmfac_result* result, double* weights,
                                        int64_t capacity);
swarmfac_status swarmfac_result_factor(const swarmfac_result* result, int mode, int layout,
                                       double* factor, int64_t capacity);

/* For each of the `rank` components, the one of the first start that it came from, or -1. */
swarmfac_status swarmfac_result_init_components(const swarmfac_result* result, int* components,
                                                int64_t capacity);

/* One of "relative_error", "loss_value", "objective", "kkt_residual", "seconds", "rounds",
 * "agreeing_particles", "restarts", "missing_entries", "threads" and "rank", or of the evidence:
 * "independent_searches" shared no ancestor, "independent_finds" of them ended at this fit, and
 * "confident" is 1 if that confirms it as the best, and else 0. "has_faint_component" is 1 if a
 * component was too faint for the compression to judge, which rules that out. */
swarmfac_status swarmfac_result_number(const swarmfac_result* result, const char* name,
                                       double* value);

/* Text that lives as long as the result. Both give NULL for a NULL result, and the second also
 * past the last warning. */
const char* swarmfac_result_stop_reason(const swarmfac_result* result);
const char* swarmfac_result_warning(const swarmfac_result* result, int index);

#ifdef __cplusplus
}
#endif

#endif
