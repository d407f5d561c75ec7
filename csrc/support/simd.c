#include "support/simd.h"

sf_simd sf_simd_best(void) {
#ifdef SF_X86
    /* These built-ins also check that the operating system saves the wide registers. */
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2"))
        return SF_PORTABLE;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        return SF_AVX512;
    return SF_AVX2;
#else
    return SF_PORTABLE;
#endif
}
