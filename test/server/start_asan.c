/*
 * Preloaded, and linked to run before every other library. Left to start on the first malloc,
 * AddressSanitizer may do so under glibc's locale lock, and the server then hangs.
 */
void __asan_init(void); // NOLINT(bugprone-reserved-identifier)

__attribute__((constructor)) static void start_asan(void)
{
    __asan_init();
}
