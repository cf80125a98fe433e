/* Starting the backend, and the reasons not to. */
#include "postgres.h"

#include "executor/executor.h"

#include "executor/join_node.h"
#include "settings.h"

void
release_join(JoinNode *state)
{
	scope_close(&state->scope);
	state->loaded = NULL;
	state->join = NULL;
	state->batch = NULL;
}

static bool
has_empty_input(const JoinProblem *problem)
{
	for (int i = 0; i < problem->ninputs; i++)
		if (problem->inputs[i].nrows == 0)
			return true;
	return false;
}

/* Load the inputs and build the tries. An empty join needs no backend. */
static bool
open_join(JoinNode *state)
{
	ListCell *cell;

	if (state->inputs_used)
		foreach(cell, state->inputs)
			ExecReScan(lfirst(cell));
	state->inputs_used = true;

	if (!scope_open(&state->scope))
		return false;
	state->loaded = load_inputs(state->plan, state->inputs, state->scope.engine);
	if (state->loaded == NULL)
		return false;
	state->backend = &cpu_backend;
	if (has_empty_input(&state->loaded->problem))
		return true;
	state->join = state->backend->open(state->scope.engine, &state->loaded->problem);
	scope_raise_errors(&state->scope);
	return state->join != NULL;
}

/* False at the end, and if the first batch does not fit in memory. */
bool
fetch_batch(JoinNode *state)
{
	state->batch = state->join != NULL ? state->backend->next_batch(state->join) : NULL;
	state->position = 0;
	state->repeats_left = 0;
	scope_raise_errors(&state->scope);
	return state->batch != NULL;
}

static bool
start_counting(JoinNode *state)
{
	state->count = 0;
	state->has_count = state->join == NULL || state->backend->count(state->join, &state->count);
	scope_raise_errors(&state->scope);
	release_join(state);
	return state->has_count;
}

static bool
start_listing(JoinNode *state)
{
	if (state->join != NULL)
		state->backend->rewind(state->join);
	return fetch_batch(state) || engine_ok(state->scope.engine);
}

/* Decide, before the first row, between the kernel and the embedded plan. */
DeclineReason
try_dispatch(JoinNode *state)
{
	if (!route_enabled(state->plan->route))
		return DECLINE_KILL_SWITCH;

	/* A recheck after a concurrent update joins just the rows in question. */
	if (state->css.ss.ps.state->es_epq_active != NULL)
		return DECLINE_UNSUPPORTED;
	if (state->has_count)
		return DECLINE_NONE;
	if (state->loaded == NULL && !open_join(state))
		return DECLINE_MEMORY;
	if (!(state->plan->counts ? start_counting(state) : start_listing(state)))
		return DECLINE_MEMORY;
	return DECLINE_NONE;
}
