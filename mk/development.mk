# Benchmarks, tests on a device, and packages.

.PHONY: bench bench-gpu check-gpu dist deb

# BENCH names sections of bench/run.py; all of them by default.
bench:
	scripts/install-packages bench
	GDAL_NUM_THREADS=2 AIDW_SERVER_OPTIONS='-c shared_buffers=1GB' \
		scripts/with-server /usr/bin/python3 bench/run.py $(BENCH)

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
	git archive --format=zip --prefix=aidw-$(VERSION_OF_AIDW)/ -o build/aidw-$(VERSION_OF_AIDW).zip HEAD

deb:
	scripts/make-deb

LINT_CFLAGS = $(ENGINE_CFLAGS) $(SERVER_CFLAGS) $(FLAGS_baseline)
print-%: FORCE
	@echo '$($*)'
