/* The aidw.* settings. */
#pragma once

#include "cuda_backend.h"
#include "simd/isa.h"

typedef enum aidw_backend { AIDW_BACKEND_AUTO, AIDW_BACKEND_CPU, AIDW_BACKEND_CUDA } aidw_backend;

typedef struct aidw_settings {
    int backend, summation, threads, max_threads;
    int max_memory_kb, cache_size_kb, progress_interval_ms;
    const aidw_isa *isa;
    aidw_cuda_settings cuda;
} aidw_settings;

extern aidw_settings aidw_setting;

void aidw_define_settings(void);

/* Returns the number of threads that aidw.threads means now, within aidw.max_threads. */
int aidw_thread_count(void);
