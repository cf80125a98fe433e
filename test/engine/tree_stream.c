#include "tree_stream.h"

#include "support.h"
#include "tap.h"

/* The listed variables give the order, up to the first that is not listed but has one below it. */
static int
end_of_prefix(const JoinProblem *problem)
{
	int end = problem->nvars;

	for (int var = 0; var < problem->nvars; var++)
		for (int above = var; problem->var_listed[var] && above >= 0;
			 above = problem->tree.parents[above])
			if (!problem->var_listed[above])
				end = ENGINE_MIN(end, above);
	return end;
}

/* Unlisted and NULL keys are 0 in both. */
static int
compare_positions(const JoinPosition *a, const JoinPosition *b, int nvars)
{
	for (int var = 0; var < nvars; var++)
	{
		if (a->nulls[var] != b->nulls[var])
			return a->nulls[var] ? 1 : -1;
		if (a->keys[var] != b->keys[var])
			return a->keys[var] > b->keys[var] ? 1 : -1;
	}
	return 0;
}

static bool
is_well_formed(const JoinProblem *problem, const JoinBatch *batch)
{
	for (int var = 0; var < problem->nvars; var++)
		if (problem->var_listed[var] != (batch->keys[var] != NULL))
			return false;
	for (int a = 0; a < problem->tree.naccumulators; a++)
		if (batch->totals[a] == NULL)
			return false;
	return batch->size > 0 && !(problem->tree.distinct && batch->repeats != NULL);
}

static void
read_result(const JoinProblem *problem, const JoinBatch *batch, uint32_t i, TreeResult *result)
{
	for (int var = 0; var < problem->nvars; var++)
		if (problem->var_listed[var])
		{
			result->position.nulls[var] = batch->nulls[var] != NULL && batch->nulls[var][i];
			result->position.keys[var] = result->position.nulls[var] ? 0 : batch->keys[var][i];
		}
	result->repeats = batch->repeats != NULL ? batch->repeats[i] : 1;
	for (int a = 0; a < problem->tree.naccumulators; a++)
		result->totals[a] = batch->totals[a][i];
}

static bool
says_last(const JoinProblem *problem, const JoinPosition *said, const JoinPosition *last)
{
	for (int var = 0; var < problem->nvars; var++)
		if (problem->var_listed[var] && (said->nulls[var] != last->nulls[var] ||
										 (!last->nulls[var] && said->keys[var] != last->keys[var])))
			return false;
	return true;
}

void
tree_stream_add(Stream *stream, const JoinProblem *problem, const JoinBatch *batch)
{
	int nsorted = batch->last != NULL ? problem->nvars : end_of_prefix(problem);
	TreeResult result = {0};

	stream->batches++;
	if (!is_well_formed(problem, batch))
	{
		stream->malformed = true;
		return;
	}
	for (uint32_t i = 0; i < batch->size; i++)
	{
		read_result(problem, batch, i, &result);
		stream->malformed |= stream->answer.count > 0 &&
							 compare_positions(&stream->latest, &result.position, nsorted) > 0;
		stream->sequence =
			scramble(stream->sequence + tree_answer_add(&stream->answer, problem, &result));
		stream->latest = result.position;
	}
	stream->malformed |= batch->last != NULL && !says_last(problem, batch->last, &stream->latest);
}

bool
tree_gives(const JoinProblem *problem, Setup setup, Answer expected)
{
	Outcome outcome = run_join(problem, setup, LISTING);

	return outcome_matches(&outcome, LISTING, expected) ||
		   tap_complain("with instruction set %d, %d threads and work unit %u", setup.simd,
						setup.threads, setup.work_unit);
}

bool
tree_rewinds(const JoinProblem *problem, Setup setup, uint64_t batches_first)
{
	Stream whole = run_join(problem, setup, LISTING).stream;
	bool right;
	Run run;

	run_open(&run, problem, setup);
	right = run.join != NULL && run_read(&run, batches_first).batches == batches_first;
	for (int round = 0; round < 2 && right; round++)
	{
		setup.backend->rewind(run.join);
		right = run_read(&run, UINT64_MAX).sequence == whole.sequence && engine_ok(run.engine);
	}
	run_close(&run);
	return right || tap_complain("a rewind changes the results, or there are too few batches");
}
