/* The answer to a SHAPE_TREE problem as SQL defines it. It never looks at the tree. */
#ifndef XLOG_TEST_TREE_VERIFIER_H
#define XLOG_TEST_TREE_VERIFIER_H

#include "verifier.h"

/* Only what the problem lists or accumulates has to be set. */
typedef struct TreeResult
{
	JoinPosition position;
	uint64_t repeats;
	JoinTotal totals[JOIN_MAX_ACCUMULATORS];
} TreeResult;

/* Gives its hash. An answer counts results, not repeats, so a group that comes in parts is seen. */
extern uint64_t tree_answer_add(Answer *answer, const JoinProblem *problem,
								const TreeResult *result);

/* False if that would take more than `max_steps` rows tried. */
extern bool tree_verifier_try(const JoinProblem *problem, uint64_t max_steps, Answer *answer);

extern Answer tree_verifier_answer(const JoinProblem *problem);

#endif
