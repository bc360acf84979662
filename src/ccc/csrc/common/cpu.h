#ifndef CCC_COMMON_CPU_H
#define CCC_COMMON_CPU_H

/* Nonzero if this build has CCC_FAST kernels and this processor can run them. */
int ccc_cpu_has_fast_kernels(void);

#endif
