/* Recursions made from a seed. */
#ifndef XLOG_TEST_RECURSION_GENERATOR_H
#define XLOG_TEST_RECURSION_GENERATOR_H

#include "recursion_verifier.h"
#include "support.h"

#define NRULES (RULE_SQUARING + 1)
#define NREPEATS (REPEATS_COUNTED + 1)
#define NO_LAST_LEVEL UINT64_MAX

extern const char *const rule_names[NRULES];
extern const char *const repeats_names[NREPEATS];

typedef struct RecursionStyle
{
	RecursionRule rule;
	Repeats repeats;
	uint32_t sizes[NUM_SIDES];
	uint32_t nedges; /* of each side that has any */
	uint32_t nseeds;
	uint64_t last_level;
	bool maps_keys;
	bool compares;
	bool is_acyclic; /* an edge leads from a key to a greater number */
} RecursionStyle;

/* It owns all of its arrays. The run's route and reading are left to the test. */
typedef struct Recursion
{
	RecursionStyle style;
	Random random;
	RecursionGraph graph;
	RecursionRun run;
	Rows answer;
} Recursion;

/* A style whose recursions end, with sizes up to `max_size`. */
extern RecursionStyle random_style(RecursionRule rule, Repeats repeats, uint32_t max_size,
								   uint64_t seed);

extern Recursion *generate_recursion(RecursionStyle style, uint64_t seed);

/* Replace the run by one that the style now describes. The sizes must not have shrunk. */
extern void generate_run(Recursion *recursion);
extern void recursion_free(Recursion *recursion);

static inline bool
rule_allows(RecursionRule rule, Repeats repeats)
{
	return rule != RULE_SQUARING || repeats == REPEATS_NONE;
}

#endif
