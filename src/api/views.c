/* The functions behind the views, and those that clear them. */
#include "postgres.h"

#include "api/result_set.h"
#include "stats/counters.h"
#include "stats/observed.h"

PGDLLEXPORT PG_FUNCTION_INFO_V1(xlog_read_counters);
PGDLLEXPORT PG_FUNCTION_INFO_V1(xlog_read_declines);
PGDLLEXPORT PG_FUNCTION_INFO_V1(xlog_read_relation_stats);
PGDLLEXPORT PG_FUNCTION_INFO_V1(xlog_reset);
PGDLLEXPORT PG_FUNCTION_INFO_V1(xlog_reset_cluster);

static NullableDatum
count_value(uint64 count)
{
	return VALUE(Int64GetDatum((int64) count));
}

Datum
xlog_read_counters(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);
	for (Route route = 0; route < NUM_ROUTES; route++)
	{
		RouteCounts counts = read_counters(route, PG_GETARG_BOOL(0));
		uint64 declined = 0;

		for (DeclineReason reason = 0; reason < NUM_DECLINE_REASONS; reason++)
			declined += counts.declines[reason];
		RETURN_ROW(text_or_null(route_name(route)), count_value(counts.events[EVENT_PROMOTED]),
				   count_value(counts.events[EVENT_DISPATCHED]), count_value(declined),
				   count_value(counts.events[EVENT_FAILED]),
				   count_value(counts.events[EVENT_FUSED]),
				   count_value(counts.events[EVENT_ON_DEVICE]));
	}
	return (Datum) 0;
}

Datum
xlog_read_declines(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);
	for (Route route = 0; route < NUM_ROUTES; route++)
	{
		RouteCounts counts = read_counters(route, PG_GETARG_BOOL(0));

		for (DeclineReason reason = 0; reason < NUM_DECLINE_REASONS; reason++)
			if (counts.declines[reason] > 0)
				RETURN_ROW(text_or_null(route_name(route)),
						   text_or_null(decline_reason_name(reason)),
						   count_value(counts.declines[reason]));
	}
	return (Datum) 0;
}

Datum
xlog_read_relation_stats(PG_FUNCTION_ARGS)
{
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, observed_tables())
	{
		const TableObservations *table = lfirst(cell);

		RETURN_ROW(VALUE(ObjectIdGetDatum(table->table)), VALUE(Float8GetDatum(table->heat)),
				   float_if(table->has_selectivity, table->selectivity), count_value(table->joins));
	}
	return (Datum) 0;
}

Datum
xlog_reset(PG_FUNCTION_ARGS)
{
	reset_counters(false);
	forget_observations();
	PG_RETURN_VOID();
}

Datum
xlog_reset_cluster(PG_FUNCTION_ARGS)
{
	reset_counters(true);
	PG_RETURN_VOID();
}
