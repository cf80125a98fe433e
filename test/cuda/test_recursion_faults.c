/* What only the emulator can show of a recursion: failures of the device, and what is copied. */
#include <inttypes.h>

#include "../engine/recursion_runner.h"
#include "../engine/tap.h"
#include "module.h"

/* Values of cudaError_t. */
#define OUT_OF_MEMORY 2
#define ILLEGAL_ADDRESS 700
#define UNKNOWN_ERROR 999

typedef struct Case
{
	const char *name;
	RecursionStyle style;
	DeltaRoute route;
	int reading;
	int error;
	DeviceFault fault;
} Case;

static const Case cases[] = {
	{"a level of two batches",
	 {RULE_LINEAR, REPEATS_NONE, {40, 40}, 30, 800, 1},
	 DELTA_DENSE,
	 IN_ORDER,
	 UNKNOWN_ERROR,
	 DEVICE_ERROR},
	{"sorted runs",
	 {RULE_LINEAR, REPEATS_NONE, {12, 12}, 40, 30, 2, true, true},
	 DELTA_SPARSE,
	 KEEPS_VERTEX,
	 OUT_OF_MEMORY,
	 DEVICE_OUT_OF_MEMORY},
	{"counts by level",
	 {RULE_TWO_SIDED, REPEATS_COUNTED, {6, 6}, 12, 6, 2},
	 DELTA_HASH,
	 KEEPS_LEVEL,
	 ILLEGAL_ADDRESS,
	 DEVICE_LOST},
	{"one count",
	 {RULE_SQUARING, REPEATS_NONE, {12, 12}, 0, 24, NO_LAST_LEVEL},
	 DELTA_HASH,
	 0,
	 UNKNOWN_ERROR,
	 DEVICE_ERROR},
};

typedef struct Trial
{
	EngineStatus status;
	DeviceFault fault;
	bool is_right;
	bool has_rows;
	bool changed_midway; /* both backends gave batches */
	bool ended_on_device;
	uint64_t polls;
} Trial;

static Trial
try_case(const Case *test, Recursion *recursion, RecursionSetup setup)
{
	Reader reader;
	Trial trial;

	setup.device = cuda_recursion_backend;
	reader_run(&reader, recursion, setup, test->route, test->reading);
	trial = (Trial){
		.status = engine_status(reader.engine),
		.fault = engine_device_failure(reader.engine)->fault,
		.is_right = engine_ok(reader.engine) && reader_has_answer(&reader, recursion),
		.has_rows = reader.batches > 0,
		.changed_midway = reader.device_batches > 0 && reader.device_batches < reader.batches,
		.ended_on_device = reader_is_on_device(&reader),
		.polls = reader.polls,
	};
	reader_close(&reader);
	return trial;
}

static void
check_each_call(const Case *test, Recursion *recursion)
{
	bool sticky = test->fault == DEVICE_LOST;
	uint64_t noticed = 0;
	uint64_t midway = 0;
	uint64_t ncalls;
	bool right;

	emulator.reset();
	right = try_case(test, recursion, (RecursionSetup){0}).ended_on_device;
	ncalls = emulator.calls();
	for (uint64_t call = 1; call <= ncalls && right; call++)
	{
		Trial trial;

		emulator.reset();
		emulator.fail_call(call, test->error, sticky);
		trial = try_case(test, recursion, (RecursionSetup){0});
		noticed += trial.fault == test->fault;
		midway += trial.changed_midway;

		/* A lost context keeps what it holds until the process ends. */
		if (!trial.is_right || trial.ended_on_device != !trial.fault ||
			!(sticky ? emulator.violations() == 0 : device_is_clean()))
			right = tap_complain("call %" PRIu64 ": status %d, fault %d", call, trial.status,
								 trial.fault);
	}
	tap_check(right && noticed > ncalls / 2 && (midway > 0) == (test->reading != 0),
			  "%s: error %d from each of the calls in turn", test->name, test->error);
	emulator.reset();
}

static void
check_each_poll(const Case *test, Recursion *recursion)
{
	uint64_t npolls = try_case(test, recursion, (RecursionSetup){0}).polls;
	bool right = npolls > 10;

	for (uint64_t poll = 1; poll <= npolls && right; poll++)
	{
		Trial trial = try_case(test, recursion, (RecursionSetup){.cancel_at_poll = poll});

		if (trial.status != ENGINE_CANCELLED || trial.fault != DEVICE_OK || !device_is_clean())
			right = tap_complain("poll %" PRIu64 ": status %d", poll, trial.status);
	}
	tap_check(right, "%s: a cancel at any poll leaves nothing", test->name);
}

static void
check_budgets(const Case *test, Recursion *recursion)
{
	RecursionSetup setup = {.device_memory_limit = 1};
	bool right = true;
	Trial insisting;

	do
	{
		setup.insist = false;
		right = try_case(test, recursion, setup).is_right;
		setup.insist = true;
		insisting = try_case(test, recursion, setup);
		if (!right || !device_is_clean() ||
			(!insisting.is_right &&
			 (insisting.status != ENGINE_OUT_OF_MEMORY || insisting.has_rows)))
			right = tap_complain("%zu bytes", setup.device_memory_limit);
		setup.device_memory_limit += 256 + setup.device_memory_limit / 16;
	} while (right && insisting.fault == DEVICE_OUT_OF_MEMORY);
	tap_check(right && insisting.ended_on_device,
			  "%s: any device budget gives the answer, or fails before the first batch",
			  test->name);
}

/* The second of three runs fails. */
static void
check_later_run(void)
{
	Recursion *recursion = generate_recursion(cases[0].style, 1);
	bool right = true;
	Reader reader;

	reader_open(&reader, recursion, (RecursionSetup){cuda_recursion_backend});
	for (int run = 0; run < 3; run++)
	{
		reader_start(&reader, recursion, DELTA_SPARSE, KEEPS_SOURCE);
		reader_read(&reader, 1);
		if (run == 1)
			emulator.fail_call(1, UNKNOWN_ERROR, false);
		reader_read(&reader, UINT64_MAX);
		right = right && reader_has_answer(&reader, recursion) &&
				reader_is_on_device(&reader) == (run == 0);
	}
	reader_close(&reader);
	tap_check(right && device_is_clean(), "the CPU takes over in a later run, and keeps the rest");
	recursion_free(recursion);
}

/* A count comes back for each chunk and each merge. A level would take eight bytes a row. */
static void
check_copies(RecursionRule rule, DeltaRoute route)
{
	RecursionStyle style = {
		rule, REPEATS_NONE, {100, 100}, 250, rule == RULE_SQUARING ? 200 : 100, NO_LAST_LEVEL};
	Recursion *recursion = generate_recursion(style, 1);
	uint64_t held[2];
	bool right = recursion->answer.count > 2000;
	Reader reader;

	reader_open(&reader, recursion, (RecursionSetup){cuda_recursion_backend});
	for (int run = 0; run < 2; run++)
	{
		uint64_t to_device =
			emulator.bytes_to_device() + style.nseeds * NUM_SIDES * sizeof(uint32_t);
		uint64_t to_host = emulator.bytes_to_host();

		reader_start(&reader, recursion, route, run == 0 ? 0 : KEEPS_LEVEL);
		reader_read(&reader, UINT64_MAX);
		held[run] = emulator.live_resources();
		right = right && reader_has_answer(&reader, recursion) && reader_is_on_device(&reader) &&
				emulator.bytes_to_device() == to_device &&
				emulator.bytes_to_host() - to_host < recursion->answer.count / 2;
	}
	reader_close(&reader);
	tap_check(right && held[0] == held[1] && device_is_clean(),
			  "%s, route %d: to count, only seeds go to the device and only counts come back",
			  rule_names[rule], route);
	recursion_free(recursion);
}

int
main(void)
{
	load_module();
	for (int i = 0; i < LENGTH_OF(cases); i++)
	{
		Recursion *recursion = generate_recursion(cases[i].style, 1);

		check_each_call(&cases[i], recursion);
		check_each_poll(&cases[i], recursion);
		check_budgets(&cases[i], recursion);
		recursion_free(recursion);
	}
	check_later_run();
	for (DeltaRoute route = 0; route < NROUTES; route++)
		check_copies(RULE_LINEAR, route);
	check_copies(RULE_TWO_SIDED, DELTA_DENSE);
	check_copies(RULE_SQUARING, DELTA_HASH);
	return tap_finish();
}
