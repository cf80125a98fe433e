/* Reading a tree's batches, and checking what the interface promises of them. */
#ifndef XLOG_TEST_TREE_STREAM_H
#define XLOG_TEST_TREE_STREAM_H

#include "runner.h"
#include "tree_verifier.h"

/* Results that are out of order make the stream malformed. */
extern void tree_stream_add(Stream *stream, const JoinProblem *problem, const JoinBatch *batch);

/* Complains of a difference. */
extern bool tree_gives(const JoinProblem *problem, Setup setup, Answer expected);

/* Whether a rewind after some batches, and one at the end, each give the same results in order. */
extern bool tree_rewinds(const JoinProblem *problem, Setup setup, uint64_t batches_first);

#endif
