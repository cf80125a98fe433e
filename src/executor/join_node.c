/* The node's life: start, rows, rescans and end. */
#include "postgres.h"

#include "executor/executor.h"
#include "jit/jit.h"
#include "miscadmin.h"
#include "optimizer/tlist.h"
#include "utils/acl.h"

#include "compat.h"
#include "executor/join_node.h"

/* Put off until needed: setting it up takes time, and much more if it is compiled. */
static void
init_native_plan(JoinNode *state)
{
	CustomScan *scan = (CustomScan *) state->css.ss.ps.plan;
	EState *estate = state->css.ss.ps.state;
	MemoryContext caller_context = MemoryContextSwitchTo(estate->es_query_cxt);

	state->native = ExecInitNode(llast(scan->custom_plans), estate, flags_for_child(state->eflags));
	state->css.custom_ps = lappend(state->css.custom_ps, state->native);
	MemoryContextSwitchTo(caller_context);
}

static bool
may_call_functions(const JoinPlan *plan)
{
	for (int i = 0; i < plan->nfunctions; i++)
		if (object_aclcheck(ProcedureRelationId, plan->functions[i], GetUserId(), ACL_EXECUTE) !=
			ACLCHECK_OK)
			return false;
	return true;
}

/*
 * EXPLAIN shows the native plan whether or not it runs. And it may share an
 * initplan with an input: set up late, it would have that one evaluated again
 * without a rescan, and so find no row. Setting it up is also what refuses a
 * user who may not call its operators.
 */
static bool
native_plan_can_wait(const JoinPlan *plan, const EState *estate, int eflags)
{
	return (eflags & EXEC_FLAG_EXPLAIN_ONLY) == 0 && estate->es_instrument == 0 &&
		   estate->es_plannedstmt->subplans == NIL && may_call_functions(plan);
}

static void
begin_join(CustomScanState *node, EState *estate, int eflags)
{
	JoinNode *state = (JoinNode *) node;
	CustomScan *scan = (CustomScan *) node->ss.ps.plan;
	const JoinPlan *plan = join_plan_unpack(scan->custom_private);

	state->plan = plan;
	state->eflags = eflags;
	scope_init(&state->scope, estate->es_query_cxt);
	state->gating = ExecInitQual(
		list_truncate(list_copy(scan->custom_exprs), plan->ngating_conditions), &node->ss.ps);
	init_output(state);
	check_aggregate_privileges(get_tlist_exprs(scan->custom_scan_tlist, true));

	for (int i = 0; i < plan->ninputs; i++)
		state->inputs = lappend(state->inputs,
								ExecInitNode(list_nth(scan->custom_plans, i), estate,
											 flags_for_child(state->eflags) & ~EXEC_FLAG_REWIND));
	node->custom_ps = list_copy(state->inputs);
	init_rounds(state);

	if (!native_plan_can_wait(plan, estate, eflags))
	{
		int jit_flags = estate->es_jit_flags;

		estate->es_jit_flags = PGJIT_NONE;
		init_native_plan(state);
		estate->es_jit_flags = jit_flags;
	}
}

static JoinPhase
kernel_phase(const JoinPlan *plan)
{
	return only_counts(plan)		 ? PHASE_COUNTED
		   : has_group_outputs(plan) ? PHASE_GROUPS
									 : PHASE_LISTING;
}

static JoinPhase
native_phase(JoinNode *state)
{
	if (state->native == NULL)
		init_native_plan(state);
	rewind_work_tables(state);
	return PHASE_NATIVE;
}

static JoinPhase
start_scan(JoinNode *state)
{
	if (state->outcome.decline_reason != DECLINE_NONE)
		return native_phase(state);
	if (state->plan->changing_inputs != 0 && !round_pays_off(state))
	{
		state->outcome.has_waited = true;
		return native_phase(state);
	}

	state->owes_group = !state->plan->grouped;
	if (!ExecQualAndReset(state->gating, state->css.ss.ps.ps_ExprContext))
	{
		state->has_count = false;
		state->count = 0;
		state->batch = NULL;
		state->repeats_left = 0;
		return kernel_phase(state->plan);
	}

	return dispatch(state) ? kernel_phase(state->plan) : native_phase(state);
}

static TupleTableSlot *
exec_join(CustomScanState *node)
{
	JoinNode *state = (JoinNode *) node;
	TupleTableSlot *row;

	if (unlikely(state->phase == PHASE_START))
		state->phase = start_scan(state);

	switch (state->phase)
	{
		case PHASE_LISTING:
		case PHASE_GROUPS:
			row = state->phase == PHASE_LISTING ? next_listed_row(state) : next_group_row(state);
			if (row != NULL)
				return row;
			state->phase = PHASE_DONE;
			if (!state->rescanned && (state->eflags & EXEC_FLAG_REWIND) == 0 &&
				state->plan->changing_inputs == 0)
				release_join(state);
			return NULL;
		case PHASE_COUNTED:
			state->phase = PHASE_DONE;
			return count_row(state);
		case PHASE_NATIVE:
			return next_native_row(state);
		default:
			return NULL;
	}
}

static void
rescan_join(CustomScanState *node)
{
	JoinNode *state = (JoinNode *) node;
	ListCell *cell;

	if (node->ss.ps.chgParam != NULL)
		foreach(cell, node->custom_ps)
			UpdateChangedParamSet(lfirst(cell), node->ss.ps.chgParam);
	foreach(cell, state->inputs)
		if (((PlanState *) lfirst(cell))->chgParam != NULL)
		{
			if (!input_changes(state->plan, foreach_current_index(cell)))
				release_join(state);
			state->has_round = state->has_count = false;
		}
	if (state->phase == PHASE_NATIVE && state->native->chgParam == NULL)
		ExecReScan(state->native);

	state->rescanned |= state->phase != PHASE_START;
	state->phase = PHASE_START;
}

static void
end_join(CustomScanState *node)
{
	ListCell *cell;

	release_join((JoinNode *) node);
	note_end(&((JoinNode *) node)->outcome, ((JoinNode *) node)->plan->route);
	foreach(cell, node->custom_ps)
		ExecEndNode(lfirst(cell));
}

static const CustomExecMethods join_exec_methods = {
	.CustomName = JOIN_NODE_NAME,
	.BeginCustomScan = begin_join,
	.ExecCustomScan = exec_join,
	.EndCustomScan = end_join,
	.ReScanCustomScan = rescan_join,
	.ExplainCustomScan = explain_join,
};

static Node *
create_join_state(CustomScan *scan)
{
	JoinNode *state = (JoinNode *) newNode(sizeof(JoinNode), T_CustomScanState);

	state->css.methods = &join_exec_methods;
	return (Node *) state;
}

const CustomScanMethods join_scan_methods = {
	.CustomName = JOIN_NODE_NAME,
	.CreateCustomScanState = create_join_state,
};
