// A stand-in for other makers' libraries. It has their threading calls, as MKL, BLIS or WRAPPER selects,
// and passes the algebra to the system's OpenBLAS, whose own symbols it hides.
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#if defined(MKL)
static int layer;
static _Thread_local int threads;
void MKL_Get_Version_String(char *text, int length) { snprintf(text, length, "stand-in"); }
int MKL_Set_Threading_Layer(int wanted) { return layer = wanted; }
int MKL_Set_Num_Threads_Local(int wanted) { return threads = wanted; }
#define IS_LIMITED (layer == 1 && threads == 1)
#elif defined(BLIS)
static _Thread_local intptr_t threads, ways;
intptr_t bli_info_get_enable_threading(void) { return BLIS; }
void bli_thread_set_num_threads(intptr_t wanted) { threads = wanted; }
void bli_thread_set_ways(intptr_t a, intptr_t b, intptr_t c, intptr_t d, intptr_t e) {
  ways = a * b * c * d * e;
}
#define IS_LIMITED (threads == 1 && ways == 1)
#elif defined(WRAPPER)
static int threads;
void openblas_set_num_threads(int wanted) { threads = wanted; }
#define IS_LIMITED (threads == 1)
#else
#define IS_LIMITED 1
#endif

static void *openblas;
__attribute__((constructor)) static void load(void) {
  openblas = dlopen("libopenblas.so.0", RTLD_NOW | RTLD_LOCAL);
}

static void *routine(const char *name) {
  if (IS_LIMITED) return dlsym(openblas, name);
  fprintf(stderr, "%s was called while the library was free to use threads of its own\n", name);
  _Exit(1);
}
#define PASS_ON(name, ...) ((__typeof__(&name))routine(#name))(__VA_ARGS__)

void cblas_dgemm(int order, int opA, int opB, int m, int n, int k, double alpha, double *a, int lda,
                 double *b, int ldb, double beta, double *c, int ldc) {
  PASS_ON(cblas_dgemm, order, opA, opB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}
void cblas_dsyrk(int order, int half, int op, int n, int k, double alpha, double *a, int lda,
                 double beta, double *c, int ldc) {
  PASS_ON(cblas_dsyrk, order, half, op, n, k, alpha, a, lda, beta, c, ldc);
}
void cblas_dtrsm(int order, int side, int half, int op, int unit, int m, int n, double alpha,
                 double *a, int lda, double *b, int ldb) {
  PASS_ON(cblas_dtrsm, order, side, half, op, unit, m, n, alpha, a, lda, b, ldb);
}
void dpotrf_(char *half, int *n, double *a, int *lda, int *info, size_t length) {
  PASS_ON(dpotrf_, half, n, a, lda, info, length);
}
