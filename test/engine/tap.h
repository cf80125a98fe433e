/* Results in the Test Anything Protocol. */
#ifndef XLOG_TEST_TAP_H
#define XLOG_TEST_TAP_H

#include <stdbool.h>

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

#define LENGTH_OF(array) ((int) (sizeof(array) / sizeof((array)[0])))

extern void tap_check(bool passed, const char *name, ...) PRINTF_LIKE(2);
extern void tap_skip(const char *name, const char *reason);

/* Say why the coming check fails. Always false. */
extern bool tap_complain(const char *format, ...) PRINTF_LIKE(1);

/* Print the plan, and give the program's exit status. */
extern int tap_finish(void);

#endif
