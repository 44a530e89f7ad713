/* The instruction sets that kernels are compiled for, and the choice of one at run time. */
#pragma once

#define AIDW_MOST_INSTRUCTION_SETS 3

typedef struct aidw_isa {
    const char *name;
    int number; /* in AIDW_EACH_ISA */
} aidw_isa;

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and names
#if defined(__x86_64__)
#define AIDW_EACH_ISA(prefix, table, bits)                                                         \
    prefix table##_baseline_##bits, prefix table##_avx2_##bits, prefix table##_avx512_##bits
#elif defined(__aarch64__)
#define AIDW_EACH_ISA(prefix, table, bits)                                                         \
    prefix table##_baseline_##bits, prefix table##_neon_##bits
#else
#define AIDW_EACH_ISA(prefix, table, bits) prefix table##_baseline_##bits
#endif

/*
 * Each *_kernels.c is compiled once for each instruction set, and ends with a table of functions
 * named by KERNEL_NAME. This declares those tables, and the function that picks one.
 */
#define AIDW_DECLARE_KERNELS(table, bits, pick)                                                    \
    extern const table AIDW_EACH_ISA(, table, bits);                                               \
    static inline const table *pick(const aidw_isa *isa)                                           \
    {                                                                                              \
        static const table *const each[] = {AIDW_EACH_ISA(&, table, bits)};                        \
        return each[isa->number];                                                                  \
    }
// NOLINTEND(bugprone-macro-parentheses)

/*
 * Returns the instruction sets that this machine runs, by rank with the best first, or NULL after
 * the last.
 */
const aidw_isa *aidw_available_isa(int rank);

/* The instruction set that every machine has. It gives the same bits on all of them. */
extern const aidw_isa aidw_baseline_isa;
