/* The answer to a JoinProblem by brute force, with nothing taken from any backend. */
#ifndef XLOG_TEST_VERIFIER_H
#define XLOG_TEST_VERIFIER_H

#include "engine/join.h"

typedef struct Answer
{
	uint64_t count;
	uint64_t digest; /* the sum of the results' hashes, so their order does not matter */
} Answer;

/* Of a result's listed keys and rows. */
extern uint64_t result_hash(const JoinProblem *problem, const int64_t *keys, const uint32_t *rows);

/* False if that would take more than `max_steps` rows tried. */
extern bool verifier_try(const JoinProblem *problem, uint64_t max_steps, Answer *answer);

extern Answer verifier_answer(const JoinProblem *problem);

#endif
