/* Running a backend on a problem, through its interface alone. */
#ifndef XLOG_TEST_RUNNER_H
#define XLOG_TEST_RUNNER_H

#include "verifier.h"

typedef struct Setup
{
	const JoinBackend *backend;
	SimdLevel simd;
	int threads;
	uint32_t work_unit;
	size_t memory_limit;
	uint64_t cancel_at_poll; /* from 1; 0 is never */
} Setup;

typedef enum Reading
{
	COUNTING,
	LISTING
} Reading;

extern const char *const reading_names[2];

/* What a series of batches held. */
typedef struct Stream
{
	Answer answer;
	uint64_t sequence; /* a hash that depends on the order */
	uint64_t batches;
	bool malformed; /* an empty batch, or an array where the problem lists nothing or vice versa */
	JoinPosition latest; /* of a tree, to check the order */
} Stream;

/* An open join. It must stay where it is, since its engine points into it. */
typedef struct Run
{
	Setup setup;
	JoinProblem problem;
	Engine *engine;
	void *join; /* NULL if it could not be opened */
	uint64_t polls;
} Run;

typedef struct Outcome
{
	EngineStatus status;
	Stream stream; /* of a count, only answer.count */
	bool misreported; /* a return value disagreed with the status */
	uint64_t polls_to_open;
	uint64_t polls;
	size_t peak_memory;
	int threads;
} Outcome;

/* The best instruction set, the default work unit and no limit. */
extern Setup default_setup(const JoinBackend *backend, int threads);

extern void run_open(Run *run, const JoinProblem *problem, Setup setup);
extern Stream run_read(Run *run, uint64_t max_batches);
extern void run_close(Run *run);

/* Open, read to the end and close. */
extern Outcome run_join(const JoinProblem *problem, Setup setup, Reading reading);

/* These two complain of a difference. The second both counts and lists. */
extern bool outcome_matches(const Outcome *outcome, Reading reading, Answer expected);
extern bool join_gives(const JoinProblem *problem, Setup setup, Answer expected);

#endif
