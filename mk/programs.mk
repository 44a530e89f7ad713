# Test and benchmark programs of the engine, which need no PostgreSQL. For example:
#   make -f mk/programs.mk BUILD=build/asan SANITIZE=-fsanitize=address build/asan/properties

ROOT = .
BUILD ?= build/default
CFLAGS ?= -g
include mk/engine.mk
include mk/cuda.mk

SCENARIO_OBJS = $(call objects_of,test/unit/scenario.c $(patsubst %,src/formats/%.c,option_text option_hints typed_text)) $(ENGINE_OBJS)
CHECK_OBJS = $(call objects_of,$(addprefix test/unit/,check.c reference.c agreement.c))
FUZZERS = options geometry model_text model_binary partial_state
LINK = $(CC) -pthread $(SANITIZE) $^ -lm -o $@

$(addprefix $(BUILD)/,properties threads mesh kriging_sweep): $(BUILD)/%: $(BUILD)/test/unit/%.o $(CHECK_OBJS) \
		$(SCENARIO_OBJS)
	$(LINK)
$(BUILD)/kriging: $(call objects_of,test/unit/kriging.c test/unit/kriging_reference.c) $(CHECK_OBJS) \
		$(SCENARIO_OBJS)
	$(LINK)
$(BUILD)/paths: $(call objects_of,test/unit/paths.c test/unit/path_reference.c) $(CHECK_OBJS) $(SCENARIO_OBJS)
	$(LINK)
$(BUILD)/formats: $(BUILD)/test/unit/formats.o $(CHECK_OBJS) $(SCENARIO_OBJS) $(FORMAT_OBJS)
	$(LINK) -lcrypto
CUDA_TEST_OBJS = $(BUILD)/test/unit/cuda_kernels.o $(CHECK_OBJS) $(SCENARIO_OBJS) $(CUDA_OBJS)
$(BUILD)/cuda_kernels: $(CUDA_TEST_OBJS)
	$(LINK) $(CUDA_LIBS)
# The same, with the copy of weights.cu that scripts/test has damaged.
$(BUILD)/mutant.o: build/mutant/weights.cu
	$(COMPILE_FOR_HOST) -w
$(BUILD)/cuda_mutant: $(filter-out %/weights.o,$(CUDA_TEST_OBJS)) $(BUILD)/mutant.o
	$(LINK) $(CUDA_LIBS)
$(BUILD)/sweep $(BUILD)/cuda_costs: $(BUILD)/%: $(BUILD)/test/unit/%.o $(CHECK_OBJS) $(SCENARIO_OBJS) \
		$(CUDA_OBJS)
	$(LINK) $(CUDA_LIBS)
$(BUILD)/paper_tables $(BUILD)/cuda_host_share: $(BUILD)/%: $(BUILD)/bench/%.o $(SCENARIO_OBJS) $(CUDA_OBJS)
	$(LINK) $(CUDA_LIBS)
$(BUILD)/seeds: $(BUILD)/test/fuzz/seeds.o $(SCENARIO_OBJS) $(FORMAT_OBJS)
	$(LINK) -lcrypto
$(addprefix $(BUILD)/fuzz_,$(FUZZERS)): $(BUILD)/fuzz_%: $(BUILD)/test/fuzz/%.o \
		$(BUILD)/test/fuzz/exercise.o $(ENGINE_OBJS) $(FORMAT_OBJS)
	$(LINK) -fsanitize=fuzzer -lcrypto

fuzzers: $(BUILD)/seeds $(addprefix $(BUILD)/fuzz_,$(FUZZERS))
.PHONY: fuzzers
.SECONDARY:
