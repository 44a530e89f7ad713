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
FLAGS_avx512 += -mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512

sources_in = $(patsubst $(ROOT)/%,%,$(wildcard $(addprefix $(ROOT)/,$(1))))
objects_of = $(patsubst %,$(BUILD)/%.o,$(basename $(1)))
ENGINE_SOURCES = $(call sources_in,$(foreach part,core simd space space/* index plan cpu cpu/* tune tune/*,src/$(part)/*.c))

# Kernels are compiled for each instruction set, with `real` 64 bits wide unless listed here.
KERNELS = $(filter %_kernels.c,$(ENGINE_SOURCES))
KERNELS_32 = $(filter %/direct_kernels.c %/expansion_kernels.c %mesh_kernels.c,$(KERNELS))
KERNELS_64 = $(filter-out %mesh_kernels.c,$(KERNELS))
KERNEL_OBJS = $(foreach bits,32 64,$(foreach isa,$(ISAS),$(KERNELS_$(bits):%.c=$(BUILD)/$(isa)-$(bits)/%.o)))
ENGINE_OBJS = $(KERNEL_OBJS) $(call objects_of,$(filter-out $(KERNELS),$(ENGINE_SOURCES)))
FORMAT_OBJS = $(call objects_of,$(call sources_in,src/formats/*.c))

COMPILE_C = mkdir -p $(@D) && $(CC) $(ENGINE_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/%.o: $(ROOT)/%.c
	$(COMPILE_C) $(OBJECT_FLAGS)

define kernel_rule
$$(BUILD)/$(1)-$(2)/%.o: $$(ROOT)/%.c
	$$(COMPILE_C) $$(FLAGS_$(1)) -DAIDW_REAL_BITS=$(2)
endef
$(foreach bits,32 64,$(foreach isa,$(ISAS),$(eval $(call kernel_rule,$(isa),$(bits)))))

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
