# The engine: everything that knows nothing of PostgreSQL. Objects go to $(BUILD), so that builds
# with different compilers, sanitizers or CUDA modes can stand side by side.

OPTIMIZE ?= -O3
WARNINGS = -Wall -Wextra -Wno-unused-parameter -Wshadow $(if $(WERROR),-Werror)
# No contraction into FMA: equal distances must stay equal. The others change no result.
MATH = -fno-fast-math -ffp-contract=off -fno-math-errno -fno-trapping-math
INCLUDES = -I$(ROOT)/src -I$(ROOT)/cuda
# The packager's flags and the server's come first, less the warnings of PostgreSQL's own style.
# Wrapping overflow would keep the kernels' loops from being vectorised.
INHERITED_FLAGS = $(filter-out -I%,$(CPPFLAGS)) $(filter-out -W% -fwrapv -fexcess-precision=%,$(CFLAGS)) \
	$(filter -Wp$(comma)% -Wformat% -Werror=format%,$(CFLAGS))
ENGINE_CFLAGS = $(INHERITED_FLAGS) -std=c11 -D_GNU_SOURCE $(INCLUDES) -fPIC -fvisibility=hidden \
	-pthread $(OPTIMIZE) $(MATH) $(WARNINGS) $(SANITIZE) \
	$(if $(SANITIZE),-DAIDW_SANITIZED -U_FORTIFY_SOURCE) $(if $(ASSERTS),-DAIDW_ASSERTS -UNDEBUG) $(COPT)
comma = ,

MACHINE := $(shell $(CC) -dumpmachine)
ISAS = baseline $(if $(filter x86_64%,$(MACHINE)),avx2 avx512) $(if $(filter aarch64%,$(MACHINE)),neon)
FLAGS_baseline = -DAIDW_BASELINE
FLAGS_avx2 = -mavx2 -mfma
FLAGS_avx512 = -mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512

sources_in = $(patsubst $(ROOT)/%,%,$(wildcard $(addprefix $(ROOT)/,$(1))))
objects_of = $(patsubst %,$(BUILD)/%.o,$(basename $(1)))
ENGINE_SOURCES = $(call sources_in,$(foreach part,core simd space space/* index plan cpu cpu/* fit fit/* methods methods/* uncertainty validate,src/$(part)/*.c))

# Kernels are compiled for each instruction set and for each variant that lists them. A variant is
# the width of `real`, or the rough mesh.
KERNELS = $(filter %_kernels.c,$(ENGINE_SOURCES))
VARIANTS = 32 64 rough
KERNELS_rough = $(filter src/cpu/mesh/%,$(KERNELS))
KERNELS_32 = $(KERNELS_rough) src/cpu/tree/expansion_kernels.c src/methods/kriging/solver_kernels.c \
	$(patsubst %,src/cpu/direct/%_kernels.c,direct walk pair series)
KERNELS_64 = $(filter-out $(KERNELS_rough),$(KERNELS))
FLAGS_32 = -DAIDW_REAL_BITS=32
FLAGS_64 = -DAIDW_REAL_BITS=64
FLAGS_rough = $(FLAGS_32) -DAIDW_ROUGH_MESH
KERNEL_OBJS = $(foreach variant,$(VARIANTS),$(foreach isa,$(ISAS),$(KERNELS_$(variant):%.c=$(BUILD)/$(isa)-$(variant)/%.o)))
ENGINE_OBJS = $(KERNEL_OBJS) $(call objects_of,$(filter-out $(KERNELS),$(ENGINE_SOURCES)))
FORMAT_OBJS = $(call objects_of,$(call sources_in,src/formats/*.c))

COMPILE_C = mkdir -p $(@D) && $(CC) $(ENGINE_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/%.o: $(ROOT)/%.c
	$(COMPILE_C) $(OBJECT_FLAGS)

# A throwaway build may name in IDLE_ISAS the instruction sets that it will not run. They compile much faster unoptimised.
define kernel_rule
$$(BUILD)/$(1)-$(2)/%.o: $$(ROOT)/%.c
	$$(COMPILE_C) $$(FLAGS_$(1)) $$(FLAGS_$(2)) $(if $(filter $(1),$(IDLE_ISAS)),-O0 -w)
endef
$(foreach variant,$(VARIANTS),$(foreach isa,$(ISAS),$(eval $(call kernel_rule,$(isa),$(variant)))))

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
