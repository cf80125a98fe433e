/* xlog_explain() */
#include "postgres.h"

#include "api/result_set.h"
#include "api/user_query.h"
#include "planner/trace.h"

#define NS_PER_MS 1e6

PGDLLEXPORT PG_FUNCTION_INFO_V1(xlog_explain);

static void
trace_planning(const UserQuery *query, void *trace)
{
	Trace *outer_trace = current_trace;
	PlannedStmt *plan;

	current_trace = trace;
	PG_TRY();
	{
		plan = plan_user_query(query, current_trace->marker);
	}
	PG_FINALLY();
	{
		current_trace = outer_trace;
	}
	PG_END_TRY();

	/* Estimates are for those who could run the query. */
	run_user_query(query, plan, NULL);
}

Datum
xlog_explain(PG_FUNCTION_ARGS)
{
	Trace trace = {.marker = makeParamList(0)};
	ListCell *cell;

	with_user_query("xlog_explain", fcinfo->args[0], trace_planning, &trace);

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, trace.entries)
	{
		const TraceEntry *entry = lfirst(cell);
		bool taken = entry->reason == DECLINE_NONE;

		RETURN_ROW(
			text_or_null(entry->shape), text_or_null(entry->route), text_or_null(entry->relations),
			text_or_null(taken ? "promoted" : "declined"),
			text_or_null(taken ? NULL : decline_reason_name(entry->reason)),
			text_or_null(entry->advice), float_if(entry->has_estimates, rint(entry->rows)),
			float_if(entry->has_estimates, rint(entry->xlog_time / 1000) * 1000 / NS_PER_MS),
			float_if(entry->has_estimates, rint(entry->native_time / 1000) * 1000 / NS_PER_MS),
			text_or_null(entry->variable_order), text_or_null(entry->selectivities));
	}
	return (Datum) 0;
}
