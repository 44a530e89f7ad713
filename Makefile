# The source tree, which is not the current folder in a VPATH build.
ROOT := $(patsubst %/,%,$(dir $(firstword $(MAKEFILE_LIST))))

EXTENSION = aidw aidw_raster
VERSION_OF_AIDW := $(shell sed -n "s/default_version = '\(.*\)'/\1/p" $(ROOT)/aidw.control)
DATA = $(call sources_in,sql/aidw--*.sql sql/aidw_raster--*.sql)
MODULE_big = aidw

BUILD ?= build/default

REGRESS = setup $(filter-out setup,$(sort $(basename $(notdir $(call sources_in,expected/*.out)))))
REGRESS_OPTS = --encoding=UTF8 --no-locale
EXTRA_CLEAN = build aidw-demo.svg

.DEFAULT_GOAL = all
include $(ROOT)/mk/engine.mk
include $(ROOT)/mk/cuda.mk

# With WITH_CUDA=host only: lets the server tests make allocations, threads and CUDA calls fail.
ifdef TEST_HOOKS
HOOK_OBJS = $(call objects_of,test/server/hooks.c test/faults.c)
HOOK_LINK = $(addprefix -Xlinker --wrap=,malloc free mmap munmap pthread_create palloc palloc0 repalloc)
endif

PG_CONFIG ?= pg_config
SERVER_OBJS = $(call objects_of,$(call sources_in,src/pg/*.c src/pg/*/*.c src/pg/*/*/*.c)) $(HOOK_OBJS)
OBJS = $(SERVER_OBJS) $(FORMAT_OBJS) $(ENGINE_OBJS) $(CUDA_OBJS)
SHLIB_LINK = -pthread -lcrypto -lm $(CUDA_LIBS) $(SANITIZE) $(HOOK_LINK)

# PGXS would build bitcode of every object without its own flags, and the JIT has no use for it.
override with_llvm = no
# PGXS replaces the flags of the environment with the server's. A packager's must count too.
PG_CFLAGS := $(CPPFLAGS) $(CFLAGS)
PG_LDFLAGS := $(LDFLAGS)
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

SERVER_CFLAGS = -isystem $(includedir_server) -fno-strict-aliasing -fwrapv -std=gnu11 \
	-fvisibility=default -fno-semantic-interposition
$(SERVER_OBJS): OBJECT_FLAGS = $(SERVER_CFLAGS)

# Relinks when another choice of objects is older than the library.
$(shlib): build/linked
build/linked: FORCE
	@mkdir -p build && echo '$(OBJS) $(SHLIB_LINK)' | cmp -s - $@ || echo '$(OBJS) $(SHLIB_LINK)' >$@

include $(ROOT)/mk/development.mk
.PHONY: FORCE
