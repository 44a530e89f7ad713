# Benchmarks and tests on a device, which run in the source tree, and packages.

.PHONY: bench bench-earlier bench-host bench-gpu check-gpu dist deb

# BENCH names sections of bench/run.py; all of them by default.
bench:
	scripts/install-packages bench
	GDAL_NUM_THREADS=2 AIDW_SERVER_OPTIONS='-c shared_buffers=1GB' \
		scripts/with-server /usr/bin/python3 bench/run.py $(BENCH)

# This build against that of REVISION, which is release 1.2 by default. BENCH names jobs of bench/earlier.py.
REVISION ?= 8f7fc6c
EARLIER = $(CURDIR)/build/earlier-$(REVISION)
$(EARLIER)/stage:
	mkdir -p $(EARLIER)
	git -C $(ROOT) archive $(REVISION) | tar -x -C $(EARLIER)
	$(MAKE) -C $(EARLIER) install DESTDIR=$@

bench-earlier: $(EARLIER)/stage
	scripts/install-packages bench
	AIDW_SERVER_OPTIONS='-c shared_buffers=1GB' scripts/with-server --stage $< \
		sh -c 'AIDW_EARLIER_HOST=$$PGHOST scripts/with-server /usr/bin/python3 bench/earlier.py $(BENCH)'

# What the CUDA back end leaves to the host. It needs no device.
bench-host:
	scripts/install-packages bench
	$(MAKE) -f mk/programs.mk WITH_CUDA=host $(BUILD)/cuda_host_share
	$(BUILD)/cuda_host_share

# SIZES are in units of 1,024 points.
SIZES ?= 10 50 100 500 1000
bench-gpu:
	$(MAKE) -f mk/programs.mk $(BUILD)/paper_tables
	$(BUILD)/paper_tables $(SIZES)

check-gpu:
	$(MAKE) -f mk/programs.mk $(BUILD)/cuda_kernels
	$(BUILD)/cuda_kernels 68
	for kernel in tiled naive; do \
		PGOPTIONS="-c aidw.backend=cuda -c aidw.cuda_kernel=$$kernel" \
			scripts/with-server $(MAKE) installcheck || exit; \
	done

dist:
	mkdir -p build
	git -C $(ROOT) archive --format=zip --prefix=aidw-$(VERSION_OF_AIDW)/ \
		-o $(CURDIR)/build/aidw-$(VERSION_OF_AIDW).zip HEAD

deb:
	$(ROOT)/scripts/make-deb

LINT_CFLAGS = $(ENGINE_CFLAGS) $(SERVER_CFLAGS) $(FLAGS_baseline)
print-%: FORCE
	@echo '$($*)'
