#include "common/cpu.h"

#include "common/common.h"

int ccc_cpu_has_fast_kernels(void) {
#if CCC_HAS_FAST
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
#else
    return 0;
#endif
}
