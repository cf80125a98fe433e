#include "tap.h"

#include <stdarg.h>
#include <stdio.h>

static int checks;
static int failures;

/* Flushed, since a sanitizer ends the program without doing so. */
static void
end_line(void)
{
	putchar('\n');
	(void) fflush(stdout);
}

void
tap_check(bool passed, const char *name, ...)
{
	va_list arguments;

	failures += !passed;
	printf("%s %d - ", passed ? "ok" : "not ok", ++checks);
	va_start(arguments, name);
	vprintf(name, arguments);
	va_end(arguments);
	end_line();
}

void
tap_skip(const char *name, const char *reason)
{
	tap_check(true, "%s # SKIP %s", name, reason);
}

bool
tap_complain(const char *format, ...)
{
	va_list arguments;

	printf("# ");
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	end_line();
	return false;
}

int
tap_finish(void)
{
	printf("1..%d", checks);
	end_line();
	return failures > 0;
}
