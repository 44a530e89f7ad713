# The CUDA back end.
# WITH_CUDA=1: nvcc. 0: CPU only. host: the CUDA sources compiled for the CPU, for tests.
NVCC ?= $(or $(shell command -v nvcc),$(wildcard /usr/local/cuda/bin/nvcc))
NVCC_HOME = $(abspath $(dir $(realpath $(NVCC)))..)
CUDA_HOME ?= $(NVCC_HOME)

# Why the nvcc that was found cannot be used, or nothing. Goals that compile nothing do not ask.
ifneq ($(and $(NVCC),$(filter 1,$(or $(WITH_CUDA),1)),$(filter-out clean dist installcheck print-%,$(or $(MAKECMDGOALS),all))),)
NVCC_FAULT := $(shell $(ROOT)/mk/nvcc-fault $(NVCC))
endif
ifndef WITH_CUDA
WITH_CUDA := $(if $(NVCC),$(if $(NVCC_FAULT),0,1),0)
$(if $(NVCC_FAULT),$(warning Building for the CPU only, as $(NVCC_FAULT)))
else ifeq ($(WITH_CUDA),1)
$(if $(NVCC),,$(error WITH_CUDA=1 needs nvcc, which was not found))
$(if $(NVCC_FAULT),$(error WITH_CUDA=1 cannot be built, as $(NVCC_FAULT)))
endif

KERNEL_SOURCES = $(call sources_in,cuda/*.cu)
HOST_SIDE_OBJS = $(call objects_of,cuda/evaluate.c cuda/cost_model.c)

ifeq ($(WITH_CUDA),0)
CUDA_OBJS = $(call objects_of,cuda/absent.c)

else ifeq ($(WITH_CUDA),1)
# One for each generation that this nvcc knows. The driver compiles PTX for the rest: the oldest's
# for any device in between, and the newest's for those to come.
KNOWN_ARCHS := $(shell $(NVCC) --list-gpu-arch | sed 's/compute_//' | sort -n)
CUDA_ARCHS ?= $(filter 60 70 75 80 90 100 120,$(KNOWN_ARCHS))
GENCODE = $(foreach arch,$(CUDA_ARCHS),-gencode arch=compute_$(arch),code=sm_$(arch)) \
	$(foreach arch,$(sort $(firstword $(CUDA_ARCHS)) $(lastword $(CUDA_ARCHS))), \
		-gencode arch=compute_$(arch),code=compute_$(arch))
# No contraction into FMA: a distance must be the same on the device as on the host.
NVCC_FLAGS = -std=c++17 -O3 -fmad=false $(INCLUDES) $(GENCODE) \
	-Xcompiler -fPIC,-fvisibility=hidden,-ffp-contract=off,-Wall,-Wextra,-Wno-unused-parameter \
	$(addprefix -Xcompiler ,$(filter -fstack-% -fcf-protection% -D_FORTIFY_SOURCE%,$(INHERITED_FLAGS))) \
	$(if $(WERROR),-Werror all-warnings -Xcompiler -Werror -Xptxas -Werror)
# Each list of architectures has a folder, so that objects for another list are never linked.
NVCC_BUILD = $(BUILD)/nvcc$(subst $() ,,$(addprefix -,$(CUDA_ARCHS)))
CUDA_OBJS = $(HOST_SIDE_OBJS) $(KERNEL_SOURCES:cuda/%.cu=$(NVCC_BUILD)/%.o)
# The static runtime opens the driver on first use, so the library loads where there is none.
# It must be nvcc's own, whichever toolkit CUDA_HOME names.
CUDA_LIBS = $(addprefix -L,$(wildcard $(NVCC_HOME)/lib64 $(NVCC_HOME)/targets/*/lib $(CUDA_HOME)/lib64)) \
	-lcudart_static -lstdc++ -ldl -lrt

# Thrust's own kernels, in grid.cu and queues.cu, do spill on some architectures.
$(filter-out %/grid.o %/queues.o,$(CUDA_OBJS)): NVCC_FLAGS += -Xptxas -warn-spills
$(NVCC_BUILD)/%.o: $(ROOT)/cuda/%.cu
	mkdir -p $(@D) && $(NVCC) $(NVCC_FLAGS) -MMD -MP -c $< -o $@

else ifeq ($(WITH_CUDA),host)
# Thrust comes from the toolkit if there is one, and else from libthrust-dev.
THRUST_INCLUDE = $(if $(NVCC),$(firstword $(wildcard $(CUDA_HOME)/include/cccl) $(CUDA_HOME)/include))
# gcc 12's vectoriser drops the rounding in split(), which leaves float32 positions no residual.
HOST_CUDA_FLAGS = -std=c++17 -I$(ROOT)/test/cuda_host \
	$(addprefix -isystem ,$(filter-out /usr/include,$(THRUST_INCLUDE))) \
	-DTHRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP $(filter-out -std=c11,$(ENGINE_CFLAGS)) \
	-fno-tree-slp-vectorize
CUDA_OBJS = $(HOST_SIDE_OBJS) $(call objects_of,$(call sources_in,test/cuda_host/*.cpp)) \
	$(KERNEL_SOURCES:cuda/%.cu=$(BUILD)/host/%.o)
CUDA_LIBS = -lstdc++
COMPILE_FOR_HOST = mkdir -p $(@D) && $(CXX) -x c++ $(HOST_CUDA_FLAGS) -MMD -MP -c $< -o $@

# Thrust binds a reference to a null pointer to pick its system.
$(BUILD)/host/grid.o $(BUILD)/host/queues.o: HOST_CUDA_FLAGS += -fno-sanitize=null
$(BUILD)/host/%.o: $(ROOT)/cuda/%.cu
	$(COMPILE_FOR_HOST)
$(BUILD)/%.o: $(ROOT)/%.cpp
	$(COMPILE_FOR_HOST)

else
$(error WITH_CUDA must be 1, 0 or host)
endif
