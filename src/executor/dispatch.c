/* Starting a backend, and the reasons not to. */
#include "postgres.h"

#include "executor/executor.h"

#include "executor/device_module.h"
#include "executor/join_node.h"
#include "settings.h"
#include "stats/counters.h"

void
release_join(JoinNode *state)
{
	scope_close(&state->scope);
	state->loaded = NULL;
	state->join = NULL;
	state->batch = NULL;
}

static void
note_device_outcome(JoinNode *state)
{
	const DeviceFailure *failure = engine_device_failure(state->scope.engine);

	device_note_outcome(failure);
	if (failure->fault == DEVICE_OK)
		return;
	state->on_device = false;
	state->device_failure = *failure;
	if (failure->fault == DEVICE_OUT_OF_MEMORY)
		return;
	count_event(state->plan->route, EVENT_FAILED);
	ereport(LOG, (errmsg("xlog could not use CUDA device %d: %s",
						 engine_options(state->scope.engine)->device, failure->message)));
}

/* Follows every call into the engine, which holds errors back until it returns. */
static void
check_engine(JoinNode *state)
{
	if (state->on_device)
		note_device_outcome(state);
	if (state->join != NULL)
		state->backend_name = failover_backend_name(state->join);
	scope_raise_errors(&state->scope);
}

static DeclineReason
load_join(JoinNode *state)
{
	bool is_first_load = !state->inputs_used;
	DeclineReason reason;
	ListCell *cell;

	if (!is_first_load)
		foreach(cell, state->inputs)
			ExecReScan(lfirst(cell));
	state->inputs_used = true;

	if (!scope_open(&state->scope))
		return DECLINE_MEMORY;
	state->loaded = load_inputs(state->plan, state->inputs, state->scope.engine,
								native_is_faster_given_inputs, &reason);
	check_engine(state);
	if (is_first_load)
		observe_heat(state->plan);
	if (state->loaded == NULL)
		return reason;
	if (is_first_load && !state->loaded->is_empty)
		observe_selectivities(state->plan, &state->loaded->problem);
	return DECLINE_NONE;
}

/* The engine ran out of memory, perhaps only because the CPU had to take over. */
static DeclineReason
shortage_reason(const JoinNode *state)
{
	DeviceFault fault = state->device_failure.fault;

	return fault == DEVICE_ERROR || fault == DEVICE_LOST ? DECLINE_ERROR : DECLINE_MEMORY;
}

/* Counting the results costs little beside listing them, and may show that not to be worth it. */
static DeclineReason
weigh_results(JoinNode *state)
{
	int64_t results;
	bool counted;

	if (!worth_counting_first(state->plan))
		return DECLINE_NONE;
	counted = failover_count(state->join, &results);
	if (engine_status(state->scope.engine) == ENGINE_OVERFLOW)
		return DECLINE_COST;
	check_engine(state);
	if (!counted)
		return shortage_reason(state);
	return native_is_faster_given_results(state->plan, results) ? DECLINE_COST : DECLINE_NONE;
}

/* Load the inputs and build the tries. An empty join needs none. */
static DeclineReason
open_join(JoinNode *state)
{
	DeviceChoice device = {.insist = xlog_backend == BACKEND_CUDA};
	DeviceFailure no_device = {0};
	DeclineReason reason;

	state->on_device = false;
	if (device.insist &&
		(device.backend = device_backend(xlog_device, state->plan->shape, &no_device)) == NULL)
	{
		state->device_failure = no_device;
		return DECLINE_DEVICE;
	}
	if ((reason = load_join(state)) != DECLINE_NONE)
		return reason;
	if (xlog_backend == BACKEND_AUTO && device_pays_off(state->plan, &state->loaded->problem))
		device.backend = device_backend(xlog_device, state->plan->shape, &no_device);

	state->backend_name = (device.backend != NULL ? device.backend : &cpu_backend)->name;
	if (state->loaded->is_empty)
		return DECLINE_NONE;
	state->on_device = device.backend != NULL;
	state->join = failover_open(state->scope.engine, &state->loaded->problem, device);
	check_engine(state);
	return state->join != NULL ? weigh_results(state) : shortage_reason(state);
}

static void
fetch_batch(JoinNode *state)
{
	state->batch = state->join != NULL ? failover_next_batch(state->join) : NULL;
	state->position = 0;
	state->repeats_left = 0;
	check_engine(state);
}

/* For every batch but the first, when it is too late to decline. False at the end. */
bool
fetch_next_batch(JoinNode *state)
{
	fetch_batch(state);
	if (!engine_ok(state->scope.engine) && state->device_failure.fault == DEVICE_OK)
		ereport(ERROR, (errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"),
						errdetail("The system has none left for the groups of a join.")));
	if (!engine_ok(state->scope.engine))
		ereport(ERROR, (errcode(ERRCODE_OUT_OF_MEMORY),
						errmsg("could not continue a join after the CUDA device failed"),
						errdetail("The CPU needs more than xlog.work_mem to take over from %s.",
								  state->device_failure.message),
						errhint("Run the query again.")));
	return state->batch != NULL;
}

static bool
start_counting(JoinNode *state)
{
	state->count = 0;
	state->has_count = state->join == NULL || failover_count(state->join, &state->count);
	check_engine(state);
	release_join(state);
	return state->has_count;
}

static bool
start_listing(JoinNode *state)
{
	if (state->join != NULL)
		failover_rewind(state->join);
	fetch_batch(state);
	return engine_ok(state->scope.engine);
}

static DeclineReason
try_dispatch(JoinNode *state)
{
	DeclineReason reason;

	if (!route_enabled(state->plan->route))
		return DECLINE_KILL_SWITCH;

	/* A recheck after a concurrent update joins just the rows in question. */
	if (state->css.ss.ps.state->es_epq_active != NULL)
		return DECLINE_UNSUPPORTED;
	if (state->has_count)
		return DECLINE_NONE;
	if (state->loaded == NULL && (reason = open_join(state)) != DECLINE_NONE)
		return reason;
	if (!(only_counts(state->plan) ? start_counting(state) : start_listing(state)))
		return shortage_reason(state);
	return DECLINE_NONE;
}

/* Decide, before a scan's first row, between the kernel and the embedded plan. */
bool
dispatch(JoinNode *state)
{
	Route route = state->plan->route;

	state->decline_reason = try_dispatch(state);
	if (state->decline_reason != DECLINE_NONE)
	{
		count_decline(route, state->decline_reason);
		release_join(state);
		return false;
	}
	if (!state->dispatched)
	{
		count_event(route, EVENT_DISPATCHED);
		if (state->plan->fused)
			count_event(route, EVENT_FUSED);
		if (state->on_device)
			count_event(route, EVENT_ON_DEVICE);
	}
	return state->dispatched = true;
}
