#include "selftest.cuh"

#include <cstdio>
#include <cstring>

#include <unistd.h>

cudaStream_t stream;

static int ntests;
static int nfailures;
static char complaint[1000];

/* Run a test to the end of its stream, and keep what it writes to stderr. */
template <typename Test>
static cudaError_t
run(Test test)
{
	FILE *log = tmpfile();
	int saved = dup(STDERR_FILENO);

	emulator_reset();
	cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
	dup2(fileno(log), STDERR_FILENO);
	test();

	cudaError_t result = cudaStreamSynchronize(stream);

	dup2(saved, STDERR_FILENO);
	close(saved);
	rewind(log);
	complaint[fread(complaint, 1, sizeof(complaint) - 1, log)] = '\0';
	fclose(log);
	return result;
}

static void
record(const char *verb, const char *name, bool ok)
{
	printf("%s %d - %s%s\n", ok ? "ok" : "not ok", ++ntests, verb, name);
	if (!ok)
		printf("# stderr: %s\n", complaint);
	nfailures += !ok;
	fflush(stdout);
}

void
passes(const char *name, bool (*test)())
{
	bool ok = false;

	run([&] { ok = test(); });
	record("", name, ok && emulator_violations() == 0 && complaint[0] == '\0');
}

void
caught(const char *name, const char *message, void (*test)())
{
	cudaError_t error = run(test);
	bool sticks = error != cudaSuccess && cudaGetLastError() == error && cudaSetDevice(0) == error;
	bool is_said =
		strstr(complaint, "cuda emulator: ") == complaint && strstr(complaint, message) != nullptr;

	record("catches ", name, sticks && is_said && emulator_violations() > 0);
}

int
main()
{
	test_kernels();
	test_memory();
	test_host();
	printf("1..%d\n", ntests);
	return nfailures > 0;
}
