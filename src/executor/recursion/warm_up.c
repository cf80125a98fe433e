/*
 * Nobody knows how far a recursion will go. So it starts as PostgreSQL's plan, and the
 * kernel takes over, from the seeds, once loading the edges has been paid for.
 *
 * If all rows are wanted they are held back until then, and the work that surely lies
 * ahead counts too. Otherwise they are returned as they come, and the kernel takes over
 * only between two levels.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "cost_constants.h"
#include "executor/recursion/recursion_node.h"
#include "settings.h"

#define ROWS_PER_CLOCK_READING 16

const EState *run_to_the_end;

static double
time_done(const RecursionNode *state)
{
	instr_time now;

	INSTR_TIME_SET_CURRENT(now);
	INSTR_TIME_SUBTRACT(now, state->warm_up.start);
	return INSTR_TIME_GET_DOUBLE(now) * 1e9;
}

/* What the kernel costs for each scan, even with the edges loaded. */
static double
time_to_start(const RecursionNode *state)
{
	double vertices = state->loaded != NULL ? coder_of(state, SIDE_VERTEX)->numbering.count
											: state->plan->vertices;

	return NS_START + vertices * NS_RUN_PER_VERTEX;
}

/* Earlier scans have paid their part of the loading. */
static double
price(const RecursionNode *state)
{
	double loading = state->plan->load_time - state->warm_up.done_before / LOAD_IF_DONE;

	return time_to_start(state) + (state->loaded == NULL ? Max(loading, 0) : 0);
}

static double
time_ahead(const RecursionNode *state)
{
	const RoundForecast *forecast = &state->plan->native;

	if (state->native.level >= state->levels.last)
		return 0;
	return (state->native.level == 0 ? forecast->first_round : forecast->later_round) +
		   (double) state->native.rows_in_level * forecast->row;
}

static void
note_native_end(RecursionNode *state)
{
	state->outcome.has_waited = true;
	state->warm_up.done_before += Max(time_done(state) - LOAD_IF_AHEAD * time_to_start(state), 0);
}

static void
keep_row(RecursionNode *state, TupleTableSlot *row)
{
	tuplestore_puttupleslot(state->warm_up.rows, row);
	state->warm_up.nseeds += state->native.level == 0;
}

static bool
learn_levels(RecursionNode *state, TupleTableSlot *seed)
{
	ColumnValues columns[MAX_RECURSION_COLUMNS];

	slot_getallattrs(seed);
	for (int c = 0; c < state->plan->ncolumns; c++)
		columns[c] = (ColumnValues){&seed->tts_values[c], &seed->tts_isnull[c]};
	return work_out_levels(state, columns);
}

static RecursionPhase
warm_up_ahead(RecursionNode *state)
{
	double cost = price(state);
	TupleTableSlot *row;

	for (uint64 count = 1; (row = next_native(state)) != NULL; count++)
	{
		keep_row(state, row);
		if (count == 1 && !learn_levels(state, row))
			return decline_recursion(state, DECLINE_UNSUPPORTED);
		if (time_ahead(state) >= LOAD_IF_AHEAD * cost ||
			((count % ROWS_PER_CLOCK_READING == 0 || count < ROWS_PER_CLOCK_READING) &&
			 time_done(state) >= LOAD_IF_DONE * cost))
			return take_over(state);
	}
	note_native_end(state);
	return RECURSION_REPLAYING;
}

RecursionPhase
warm_up(RecursionNode *state)
{
	EState *estate = state->css.ss.ps.state;
	Demand demand = state->plan->reader.demand;
	WarmUp *warm = &state->warm_up;

	warm->nseeds = 0;
	if (route_forced(state->route))
		return take_over(state);
	if (warm->rows == NULL)
	{
		MemoryContext caller_context = MemoryContextSwitchTo(estate->es_query_cxt);

		warm->rows = tuplestore_begin_heap(false, false, work_mem);
		warm->slot = ExecInitExtraTupleSlot(estate, ExecGetResultType(&state->native.plan->ps),
											&TTSOpsMinimalTuple);
		MemoryContextSwitchTo(caller_context);
	}
	tuplestore_clear(warm->rows);
	INSTR_TIME_SET_CURRENT(warm->start);
	if (demand == DEMAND_ALL || (demand == DEMAND_OF_CLIENT && run_to_the_end == estate))
		return warm_up_ahead(state);
	state->outcome.has_waited = true;
	return RECURSION_WARMING;
}

TupleTableSlot *
next_warming_row(RecursionNode *state)
{
	TupleTableSlot *row = next_native(state);

	if (row == NULL)
		note_native_end(state);
	else if (state->native.level == 0)
		keep_row(state, row);
	else if (state->native.rows_in_level == 1 && time_done(state) >= LOAD_IF_DONE * price(state))
	{
		state->has_returned = true;
		state->returned = end_of_level(state->native.level - 1);
		state->phase = take_over(state);
		return NULL;
	}
	return row;
}

TupleTableSlot *
next_replayed_row(RecursionNode *state)
{
	WarmUp *warm = &state->warm_up;

	return tuplestore_gettupleslot(warm->rows, true, false, warm->slot) ? warm->slot : NULL;
}
