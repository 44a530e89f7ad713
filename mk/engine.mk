# The engine: everything that knows nothing of PostgreSQL. Objects go to $(BUILD), so that builds
# with different compilers, sanitizers or CUDA modes can stand side by side.

OPTIMIZE ?= -O3 -g
WARNINGS = -Wall -Wextra -Wno-unused-parameter -Wshadow $(if $(WERROR),-Werror)
# No contraction into FMA: equal distances must stay equal. The other two change no result.
MATH = -ffp-contract=off -fno-math-errno -fno-trapping-math
ENGINE_CFLAGS = -std=c11 -D_GNU_SOURCE -Isrc -Icuda -fPIC -fvisibility=hidden -pthread \
	$(OPTIMIZE) $(MATH) $(WARNINGS) $(SANITIZE) $(if $(SANITIZE),-DAIDW_SANITIZED) $(COPT)

MACHINE := $(shell $(CC) -dumpmachine)
ISAS = baseline $(if $(filter x86_64%,$(MACHINE)),avx2 avx512) $(if $(filter aarch64%,$(MACHINE)),neon)
FLAGS_baseline = -DAIDW_BASELINE
FLAGS_avx2 = -mavx2 -mfma
FLAGS_avx512 = -mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512

objects_of = $(patsubst %,$(BUILD)/%.o,$(basename $(1)))
VECTOR_OBJS = $(foreach isa,$(ISAS),$(addprefix $(BUILD)/$(isa)/,targets.o sums32.o sums64.o mesh32.o))
ENGINE_OBJS = $(call objects_of,$(wildcard src/core/*.c src/cpu/*.c src/tune/*.c)) $(VECTOR_OBJS)
FORMAT_OBJS = $(call objects_of,$(wildcard src/formats/*.c))

COMPILE_C = mkdir -p $(@D) && $(CC) $(ENGINE_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/%.o: %.c
	$(COMPILE_C) $(OBJECT_FLAGS)
$(BUILD)/%/targets.o: src/cpu/vector/targets.c
	$(COMPILE_C) $(FLAGS_$*)
$(BUILD)/%/sums32.o: src/cpu/vector/sums.c
	$(COMPILE_C) $(FLAGS_$*) -DAIDW_REAL_BITS=32
$(BUILD)/%/sums64.o: src/cpu/vector/sums.c
	$(COMPILE_C) $(FLAGS_$*) -DAIDW_REAL_BITS=64
$(BUILD)/%/mesh32.o: src/cpu/vector/mesh.c
	$(COMPILE_C) $(FLAGS_$*) -DAIDW_REAL_BITS=32

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
