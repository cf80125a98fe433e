/* Larger trees, each aimed at one thing that small ones do not reach, for any backend. */
#ifndef XLOG_TEST_TREE_CASES_H
#define XLOG_TEST_TREE_CASES_H

#include "tree_generator.h"
#include "tree_stream.h"

typedef struct TreeCase
{
	const char *name;
	Problem *(*make)(void);
} TreeCase;

#define NTREE_CASES 7

extern const TreeCase tree_cases[NTREE_CASES];

/* Paths of two edges through 30 vertices, all listed: over ten thousand results. */
extern Problem *tree_of_many_results(void);

/* Paths listed by their ends. The last first key has `side` squared groups, the others few. */
extern Problem *tree_of_many_groups(uint32_t side);

/* Paths too many to try: counts up to the largest are exact, and stick there. Complains. */
extern bool tree_counts_long_paths(Setup setup);

#endif
