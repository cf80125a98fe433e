/* Problems drawn from a seed. The same arguments always give the same problem. */
#ifndef XLOG_TEST_GENERATOR_H
#define XLOG_TEST_GENERATOR_H

#include "problem.h"

/* Small, and odd in every way that a JoinProblem allows. */
extern Problem *generate_small(int shape, uint64_t seed);

/* A self-join with work for five threads, and results for many batches. */
extern Problem *generate_busy(int shape, uint32_t duplicates);

/* A symmetric graph whose two hubs are the middle of most two-edge paths. */
extern Problem *generate_skewed(int shape, KeyStyle keys, uint32_t duplicates);

#endif
