/*
 * Preloaded into a test's server. In one backend it counts what xlog takes from the
 * system, and fails one chosen call. It is steered through a shared file.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The engine maps this much more than it uses, to align its blocks. */
#define ALIGNMENT_SLACK ((int64_t) 2 << 20)

#define MAX_BLOCKS 4096

/* As in fault_injection.py. */
typedef struct Control
{
	int64_t pid;
	int64_t code_start; /* of xlog.so */
	int64_t code_end;
	int64_t fails_server; /* the server's own calls are counted and failed, and not xlog's */
	int64_t call_to_fail;
	int64_t calls;
	int64_t threads_left; /* the start that brings it to 0 fails */
	int64_t live_bytes;
	int64_t peak_bytes;
} Control;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): glibc's own names */
extern void *__libc_malloc(size_t size);
extern void *__libc_calloc(size_t count, size_t size);
extern void *__libc_memalign(size_t alignment, size_t size);
extern void __libc_free(void *pointer);
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static volatile Control *control;

#define CALLER ((int64_t) __builtin_return_address(0))

static void *
map(void *address, size_t length, int protection, int flags, int file, off_t offset)
{
	return (void *) syscall(SYS_mmap, address, length, protection, flags, file, offset);
}

__attribute__((constructor)) static void
attach(void)
{
	const char *path = getenv("XLOG_FAULT_CONTROL");
	int file = path != NULL ? open(path, O_RDWR) : -1;

	if (file < 0)
		return;
	control = map(NULL, sizeof(Control), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	close(file);
}

static bool
is_xlog(int64_t caller)
{
	return control != NULL && caller >= control->code_start && caller < control->code_end &&
		   control->pid == getpid();
}

static bool
must_fail(bool is_counted)
{
	if (!is_counted || ++control->calls != control->call_to_fail)
		return false;
	errno = ENOMEM;
	return true;
}

static bool
fails_for_xlog(int64_t caller)
{
	return must_fail(is_xlog(caller) && !control->fails_server);
}

static void
account(int64_t caller, int64_t bytes)
{
	if (!is_xlog(caller))
		return;
	control->live_bytes += bytes;
	if (control->live_bytes > control->peak_bytes)
		control->peak_bytes = control->live_bytes;
}

/* The server's functions may end in a jump to free, which then seems to be called by xlog. */
static bool
replace_block(const void *old, const void *new)
{
	static const void *blocks[MAX_BLOCKS];

	for (int i = 0; i < MAX_BLOCKS; i++)
		if (blocks[i] == old)
		{
			blocks[i] = new;
			return true;
		}
	return false;
}

static void *
accounted(int64_t caller, void *pointer)
{
	if (is_xlog(caller) && replace_block(NULL, pointer))
		account(caller, (int64_t) malloc_usable_size(pointer));
	return pointer;
}

void *
malloc(size_t size)
{
	return must_fail(control != NULL && control->fails_server && control->pid == getpid())
			   ? NULL
			   : __libc_malloc(size);
}

void *
calloc(size_t count, size_t size)
{
	return fails_for_xlog(CALLER) ? NULL : accounted(CALLER, __libc_calloc(count, size));
}

int
posix_memalign(void **pointer, size_t alignment, size_t size)
{
	*pointer = fails_for_xlog(CALLER) ? NULL : accounted(CALLER, __libc_memalign(alignment, size));
	return *pointer != NULL ? 0 : ENOMEM;
}

void
free(void *pointer)
{
	if (is_xlog(CALLER) && replace_block(pointer, NULL))
		account(CALLER, -(int64_t) malloc_usable_size(pointer));
	__libc_free(pointer);
}

void *
mmap(void *address, size_t length, int protection, int flags, int file, off_t offset)
{
	if (fails_for_xlog(CALLER))
		return MAP_FAILED;
	account(CALLER, (int64_t) length - ALIGNMENT_SLACK);
	return map(address, length, protection, flags, file, offset);
}

int
munmap(void *address, size_t length)
{
	account(CALLER, ALIGNMENT_SLACK - (int64_t) length);
	return (int) syscall(SYS_munmap, address, length);
}

int
pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *),
			   void *arg)
{
	__typeof__(pthread_create) *real = dlsym(RTLD_NEXT, "pthread_create");

	return is_xlog(CALLER) && --control->threads_left == 0 ? EAGAIN
														   : real(thread, attributes, start, arg);
}
