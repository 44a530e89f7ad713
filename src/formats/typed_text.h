/* What keyboards, word processors and web pages put in place of plain ASCII. */
#pragma once

#include <stddef.h>

/*
 * Copies UTF-8 with its odd spaces, dashes, quotes and full-width forms as ASCII, and without its
 * invisible marks. `plain` has room for `length` bytes and a terminator.
 */
void aidw_plain_text(const char *text, size_t length, char *plain);
