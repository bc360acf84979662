#ifndef CCC_CPU_DETECT_H
#define CCC_CPU_DETECT_H

/* Nonzero if this build has CCC_FAST kernels and this processor can run them. */
int ccc_cpu_has_fast_kernels(void);

#endif
