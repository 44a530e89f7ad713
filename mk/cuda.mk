CUDA_OBJS = $(call objects_of,cuda/absent.c)
